set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The tablesync maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "makes an SQL database match a folder of table files")
set(CPACK_PACKAGE_DESCRIPTION
  "tablesync creates and alters the tables of MySQL, MariaDB, PostgreSQL and SQLite
at a service's boot or in a pipeline, and drops no value unless a file says so.

This package has the program, and the library with its headers.")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libpq5)  # the program loads it late, where no tool sees it
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# For tablesync-mongoose, and for --online-tool.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "nodejs (>= 18.3), percona-toolkit")

include(CPack)
