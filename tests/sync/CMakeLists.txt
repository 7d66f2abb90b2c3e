add_suite(tablesync_sync tablesync_checker nlohmann_json::nlohmann_json)
add_dependencies(test_sync tablesync)

# It kills the servers that the other tests use.
set_tests_properties(sync.restart PROPERTIES RUN_SERIAL ON)
set_tests_properties(sync.corpus PROPERTIES SKIP_REGULAR_EXPRESSION "TABLESYNC_CORPUS is not set")
