pkg_check_modules(PCRE2 REQUIRED IMPORTED_TARGET libpcre2-8)

add_layer()
target_link_libraries(tablesync_checker
  PUBLIC tablesync_schema
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::PCRE2)
