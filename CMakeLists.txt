cmake_minimum_required(VERSION 3.22)
project(tablesync VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Makes a MySQL, MariaDB, PostgreSQL or SQLite database match a folder of table files")

option(TABLESYNC_WERROR "Treat warnings as errors" ON)
option(TABLESYNC_TESTS "Build the tests and the benchmarks" OFF)
set(TABLESYNC_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/layer.cmake)
include(cmake/unity.cmake)

# Other build types are for editing, where one changed file should cost one file's time.
string(COMPARE EQUAL "${CMAKE_BUILD_TYPE}" Release is_release)
option(TABLESYNC_UNITY "Compile each folder as one translation unit" ${is_release})

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_subdirectory(schema)
add_subdirectory(checker)
add_subdirectory(dialects)
add_subdirectory(sync)
add_subdirectory(redis)
add_subdirectory(app)

if(TABLESYNC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(TABLESYNC_UNITY)
  unite_sources("${PROJECT_SOURCE_DIR}")
endif()

include(cmake/install.cmake)
include(cmake/package.cmake)
