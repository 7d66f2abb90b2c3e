add_layer()
target_link_libraries(tablesync_schema PUBLIC fmt::fmt Threads::Threads)
