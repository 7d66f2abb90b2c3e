# shellcheck shell=bash
# Installs Debian packages and builds the project. Sourced by the scripts beside this folder.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the named packages that are missing. Prints to standard error alone.
need_packages() {
  local package missing=()
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2 </dev/null
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

need_build_packages() {
  need_packages g++ make ninja-build cmake pkgconf libpqxx-dev libpq-dev libmysqlcppconn-dev \
    libmariadb-dev libboost-dev libsqlitecpp-dev libsqlite3-dev libhiredis-dev nlohmann-json3-dev \
    libspdlog-dev libfmt-dev libcli11-dev libpcre2-dev libssl-dev
}

# Node.js often comes from outside Debian, and Debian's package would then conflict with it.
need_node() {
  command -v npm >/dev/null || need_packages nodejs npm ca-certificates
}

# configure FOLDER [CMAKE_OPTION...]: a folder that exists keeps the generator that it has.
configure() {
  local folder=$1
  shift
  CMAKE_GENERATOR=Ninja cmake -S "$ROOT" -B "$folder" --log-level=WARNING "$@" >&2
}

# build FOLDER TARGET [CMAKE_OPTION...]
build() {
  local folder=$1 target=$2
  shift 2
  if [ $# -gt 0 ] || [ ! -f "$folder/cmake_install.cmake" ]; then
    configure "$folder" "$@"
  fi
  cmake --build "$folder" --target "$target" --parallel "$(nproc)" >&2
}

# The caller's settings would reach the program, and with them the caller's own servers.
forget_settings() {
  local name
  for name in $(compgen -e); do
    case $name in
    TABLESYNC_TEST_* | TABLESYNC_CORPUS) ;;
    TABLESYNC_* | DATABASE_URL | REDIS_URL | PG* | MYSQL_* | NODE_ENV) unset "$name" ;;
    esac
  done
}
