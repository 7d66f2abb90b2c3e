find_package(OpenSSL REQUIRED COMPONENTS Crypto)

add_layer()
target_link_libraries(tablesync_sync_saved
  PUBLIC tablesync_sync_plan
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::Crypto)
