pkg_check_modules(PQXX REQUIRED libpqxx)
find_package(PostgreSQL REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(SQLite3 REQUIRED)
find_package(SQLiteCpp REQUIRED)
pkg_check_modules(MARIADB REQUIRED IMPORTED_TARGET libmariadb)

# A program has the thin C++ wrappers linked in, which shortens its start. The client libraries
# below them stay dynamic, and with them TLS, so that both get security updates. A shared library
# cannot do the same, since the archives' code is not position-independent.
set(is_shared "$<STREQUAL:$<TARGET_PROPERTY:TYPE>,SHARED_LIBRARY>")
foreach(name pqxx mysqlcppconn)
  find_library(${name}_ARCHIVE NAMES lib${name}.a ${name} REQUIRED)
  find_library(${name}_SHARED NAMES ${name} REQUIRED)
  set(${name} "$<IF:${is_shared},${${name}_SHARED},${${name}_ARCHIVE}>")
endforeach()

add_layer()
target_include_directories(tablesync_dialects SYSTEM PRIVATE ${PostgreSQL_INCLUDE_DIRS})
target_link_libraries(tablesync_dialects
  PUBLIC tablesync_schema
  PRIVATE ${pqxx} PostgreSQL::PostgreSQL ${mysqlcppconn} PkgConfig::MARIADB OpenSSL::Crypto
          SQLiteCpp SQLite::SQLite3 nlohmann_json::nlohmann_json Threads::Threads)
