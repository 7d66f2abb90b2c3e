find_package(doctest REQUIRED)

# The oracle's include path has nothing of tablesync.
find_package(PostgreSQL REQUIRED)
find_package(SQLite3 REQUIRED)
pkg_check_modules(MARIADB REQUIRED IMPORTED_TARGET libmariadb)
file(GLOB oracle CONFIGURE_DEPENDS support/oracle/*.cpp)
add_library(test_oracle STATIC ${oracle})
target_link_libraries(test_oracle
  PRIVATE fmt::fmt PkgConfig::MARIADB PostgreSQL::PostgreSQL SQLite::SQLite3)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
list(FILTER support EXCLUDE REGEX "/main\\.cpp$")
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support
  PUBLIC doctest::doctest tablesync_dialects test_oracle Threads::Threads)
target_compile_definitions(test_support
  PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
  PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}" BINARY_DIR="${PROJECT_BINARY_DIR}")

# Tests wait for servers, and gain nothing from the time that optimising them takes.
if(NOT TABLESYNC_SANITIZE)
  add_compile_options(-O0)
endif()

add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC test_support)

# Makes one program of the current folder's sources, and a test of each file, named <folder>.<file>.
function(add_suite)
  get_filename_component(name "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE test_main ${ARGN})
  list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
  foreach(source IN LISTS sources)
    get_filename_component(file "${source}" NAME_WE)
    string(REGEX REPLACE "_test$" "" topic "${file}")
    add_test(NAME ${name}.${topic} COMMAND test_${name} "--source-file=*/${file}.cpp")
    set_tests_properties(${name}.${topic} PROPERTIES
      TIMEOUT 900 FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endforeach()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  get_filename_component(folder "${suite}" DIRECTORY)
  add_subdirectory("${folder}")
endforeach()
