# Of the dialects it sees the one interface that does no I/O, so it cannot include a connection.
add_layer(BORROW dialects/dialect.hpp)
target_link_libraries(tablesync_sync_plan PUBLIC tablesync_schema)
