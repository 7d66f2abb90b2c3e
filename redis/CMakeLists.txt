pkg_check_modules(HIREDIS REQUIRED IMPORTED_TARGET hiredis)
pkg_check_modules(HIREDIS_SSL QUIET IMPORTED_TARGET hiredis_ssl)

add_layer()
target_link_libraries(tablesync_redis PRIVATE PkgConfig::HIREDIS fmt::fmt Threads::Threads)

# hiredis has had TLS since 1.0. Debian 12 has 0.14.
if(HIREDIS_SSL_FOUND)
  find_package(OpenSSL REQUIRED)
  target_link_libraries(tablesync_redis PRIVATE PkgConfig::HIREDIS_SSL OpenSSL::SSL)
  target_compile_definitions(tablesync_redis PRIVATE TABLESYNC_REDIS_TLS)
endif()
