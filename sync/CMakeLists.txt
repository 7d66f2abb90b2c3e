find_package(OpenSSL REQUIRED COMPONENTS Crypto)

add_layer()
target_link_libraries(tablesync_sync
  PUBLIC tablesync_schema tablesync_dialects
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::Crypto Threads::Threads)
