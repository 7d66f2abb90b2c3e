add_layer()
target_link_libraries(tablesync_sync_run
  PUBLIC tablesync_sync_plan tablesync_sync_saved tablesync_dialects
  PRIVATE Threads::Threads)
