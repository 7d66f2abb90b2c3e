add_suite(tablesync_redis)
