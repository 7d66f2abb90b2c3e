# scripts/bench runs these. They are no tests, since their results depend on the machine.
add_library(bench_timing STATIC timing.cpp)
target_link_libraries(bench_timing PUBLIC test_support)

foreach(name speed load online fill npm behaviour conformance)
  add_executable(bench_${name} ${name}.cpp)
  target_link_libraries(bench_${name} PRIVATE bench_timing nlohmann_json::nlohmann_json)
  add_dependencies(bench_${name} tablesync)
endforeach()

find_package(yaml-cpp REQUIRED)
target_link_libraries(bench_conformance PRIVATE yaml-cpp)
