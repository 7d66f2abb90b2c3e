pkg_check_modules(HIREDIS REQUIRED IMPORTED_TARGET hiredis)
find_package(OpenSSL REQUIRED)

add_layer()
target_link_libraries(tablesync_redis
  PRIVATE PkgConfig::HIREDIS OpenSSL::SSL fmt::fmt Threads::Threads)
