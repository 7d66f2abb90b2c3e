# Two services that sync their tables at boot, built against an installed tablesync.
cmake_minimum_required(VERSION 3.22)
project(embed LANGUAGES C CXX)

find_package(tablesync 0.1 REQUIRED)

add_executable(boot_cpp boot.cpp)
target_link_libraries(boot_cpp PRIVATE tablesync::tablesync)

add_executable(boot_c boot.c)
target_link_libraries(boot_c PRIVATE tablesync::tablesync)
