pkg_check_modules(PQXX REQUIRED libpqxx)
find_package(PostgreSQL REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(SQLiteCpp REQUIRED)
pkg_check_modules(MARIADB REQUIRED IMPORTED_TARGET libmariadb)

# The thin C++ wrappers are linked in, which shortens start-up. The client libraries below them
# stay dynamic, and with them TLS, so that both get security updates.
find_library(PQXX_LIBRARY NAMES libpqxx.a pqxx REQUIRED)
find_library(MYSQLCPPCONN_LIBRARY NAMES libmysqlcppconn.a mysqlcppconn REQUIRED)

add_layer()
target_link_libraries(tablesync_dialects
  PUBLIC tablesync_schema
  PRIVATE ${PQXX_LIBRARY} PostgreSQL::PostgreSQL ${MYSQLCPPCONN_LIBRARY} PkgConfig::MARIADB
          SQLiteCpp SQLite::SQLite3 nlohmann_json::nlohmann_json)
