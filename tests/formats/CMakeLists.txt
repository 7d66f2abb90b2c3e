add_suite(tablesync_checker tablesync_sync_run)
target_sources(test_formats PRIVATE ../app/workspace.cpp)
add_dependencies(test_formats tablesync)
