add_suite(tablesync_redis)
set_tests_properties(redis.flush redis.sentinel redis.tls PROPERTIES LABELS set_up_valkey)
