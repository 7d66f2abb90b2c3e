# shellcheck shell=bash
# Lists the libraries in the npm package, and copies their licences from Debian's packages.

# By Debian's source package, the main licence of the library that it builds. The tools and manuals
# of the same source often have another, which is why this cannot be read from its copyright file.
declare -A LICENSES=(
  [boost]='BSL-1.0'
  [cli11]='BSD-3-Clause'
  [cyrus-sasl2]='BSD-4-Clause'
  [e2fsprogs]='MIT-style by its source, GPL-2.0-only by Debian'
  [fmtlib]='MIT'
  [gcc]='GPL-3.0-or-later WITH GCC-exception-3.1'
  [gmp]='LGPL-3.0-or-later OR GPL-2.0-or-later'
  [gnutls28]='LGPL-2.1-or-later'
  [hiredis]='BSD-3-Clause'
  [keyutils]='LGPL-2.0-or-later'
  [krb5]='MIT'
  [libffi]='MIT'
  [libidn2]='LGPL-3.0-or-later OR GPL-2.0-or-later'
  [libpqxx]='BSD-3-Clause'
  [libtasn1-6]='LGPL-2.1-or-later'
  [libunistring]='LGPL-3.0-or-later OR GPL-2.0-or-later'
  [mariadb]='LGPL-2.0-or-later'
  [mysql-connector-c++]='GPL-2.0-only WITH Universal-FOSS-exception-1.0'
  [nettle]='LGPL-3.0-or-later OR GPL-2.0-or-later'
  [nlohmann-json3]='MIT'
  [openldap]='OLDAP-2.8'
  [p11-kit]='BSD-3-Clause'
  [pcre2]='BSD-3-Clause'
  [postgresql]='PostgreSQL'
  [spdlog]='MIT'
  [sqlite3]='Public domain'
  [sqlitecpp]='MIT'
)

# One file of each library that is compiled into the program: its archive, or else a header.
compiled_in() {
  local name
  for name in libmysqlcppconn.a libpqxx.a libSQLiteCpp.a libgcc.a; do
    g++ -print-file-name="$name"
  done
  printf '/usr/include/%s\n' boost/variant.hpp CLI/App.hpp nlohmann/json.hpp \
    "c++/$(g++ -dumpversion)/vector"
}

# dpkg knows some files of /usr/lib by their older path in /lib.
package_of() {
  local path owner
  path=$(realpath -e "$1") || return
  owner=$(dpkg-query -S "$path" 2>/dev/null || dpkg-query -S "${path#/usr}") || return
  echo "${owner%%: *}"
}

# add_license FOLDER PACKAGE WHAT: copies its terms, and prints its row of the list.
add_license() {
  local fields name version source source_version license
  fields=$(dpkg-query -W -f '${Package} ${Version} ${source:Package} ${source:Version}' "$2")
  read -r name version source source_version <<<"$fields"
  # Some have their version in their name: postgresql-15, boost1.74.
  license=${LICENSES[$source]:-${LICENSES[${source%%[-0-9]*}]:-}}
  [ -n "$license" ] || { echo "scripts/lib/licenses.sh has no licence for $source" >&2; return 1; }
  cp "/usr/share/doc/$name/copyright" "$1/$name.txt"
  echo "| [$name]($name.txt) | $version | $license | $source $source_version | $3 |"
}

# write_licenses FOLDER LIBRARY...
write_licenses() {
  local folder=$1 file package
  local -A parts=()
  shift
  for file in "$@"; do
    package=$(package_of "$file")
    parts[$package]+="${parts[$package]:+, }${file##*/}"
  done
  for file in $(compiled_in); do
    package=$(package_of "$file")
    parts[$package]="compiled into the program"
  done

  mkdir -p "$folder/common-licenses"
  cp "$ROOT/node/licenses.md" "$folder/README.md"
  for package in $(printf '%s\n' "${!parts[@]}" | LC_ALL=C sort); do
    add_license "$folder" "$package" "${parts[$package]}"
  done >>"$folder/README.md"
  cp /usr/share/common-licenses/* "$folder/common-licenses"
}
