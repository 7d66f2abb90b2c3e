# A sanitizer's runtime takes over dlopen, which then ignores the RUNPATH that the package needs.
if(TABLESYNC_SANITIZE)
  return()
endif()

add_suite()
add_dependencies(test_npm tablesync)
get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES FIXTURES_REQUIRED npm_package LABELS slow)

add_test(NAME npm.prepare
  COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/prepare" $<TARGET_FILE:tablesync>
          "${CMAKE_CURRENT_BINARY_DIR}/prepared")
set_tests_properties(npm.prepare PROPERTIES FIXTURES_SETUP npm_package LABELS slow TIMEOUT 900)
