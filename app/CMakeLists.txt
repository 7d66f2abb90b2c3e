include(GNUInstallDirs)
find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)

set(public_headers "${CMAKE_CURRENT_SOURCE_DIR}/include")
set(layers tablesync_checker tablesync_sync_run tablesync_redis)

add_layer(EXCLUDE "^cli/")
target_include_directories(tablesync_app PUBLIC "${public_headers}")
target_link_libraries(tablesync_app
  PUBLIC ${layers}
  PRIVATE nlohmann_json::nlohmann_json Threads::Threads)
target_compile_definitions(tablesync_app PRIVATE TABLESYNC_VERSION="${PROJECT_VERSION}")

# The layers are linked in, so that the program runs from anywhere and has one library less to load.
file(GLOB cli CONFIGURE_DEPENDS cli/*.cpp)
add_executable(tablesync ${cli})
target_link_libraries(tablesync PRIVATE tablesync_app CLI11::CLI11 spdlog::spdlog)
set_target_properties(tablesync PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# The same objects, for services that embed tablesync. Only the public API is exported: hidden
# visibility alone would let the standard library's templates and the linked-in clients through.
set(exports "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
add_library(tablesync_library SHARED $<TARGET_OBJECTS:tablesync_app>)
target_include_directories(tablesync_library INTERFACE
  "$<BUILD_INTERFACE:${public_headers}>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_features(tablesync_library INTERFACE cxx_std_17)
target_link_libraries(tablesync_library PRIVATE ${layers} Threads::Threads)
# It is never unloaded, since MySQL's client library keeps a callback into it.
target_link_options(tablesync_library PRIVATE "LINKER:--version-script=${exports}" "LINKER:-z,nodelete")
set_target_properties(tablesync_library PROPERTIES
  OUTPUT_NAME tablesync EXPORT_NAME tablesync VERSION ${PROJECT_VERSION} SOVERSION 0
  LINKER_LANGUAGE CXX LINK_DEPENDS "${exports}")
