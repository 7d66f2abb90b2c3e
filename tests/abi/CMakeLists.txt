# released/ has the headers of the first release, and never changes. The programs are built as that
# release's users built theirs: against those headers, and a library of its name and symbols.
enable_language(C)

add_library(released_library SHARED programs/library.cpp)
target_include_directories(released_library PUBLIC released)
set_target_properties(released_library PROPERTIES OUTPUT_NAME tablesync SOVERSION 0)

add_executable(released_c programs/service.c)
add_executable(released_cpp programs/service.cpp)
foreach(program IN ITEMS released_c released_cpp)
  target_link_libraries(${program} PRIVATE released_library)
  set_target_properties(${program} PROPERTIES SKIP_BUILD_RPATH ON)
endforeach()

add_executable(rebuilt_cpp programs/service.cpp)
target_link_libraries(rebuilt_cpp PRIVATE tablesync_library)
set_target_properties(released_cpp rebuilt_cpp PROPERTIES CXX_STANDARD 17)

add_suite()
add_dependencies(test_abi released_c released_cpp rebuilt_cpp)
