# scripts/bench runs these. They are no tests, since their results depend on the machine.
foreach(name speed load)
  add_executable(bench_${name} ${name}.cpp)
  target_link_libraries(bench_${name} PRIVATE test_support nlohmann_json::nlohmann_json)
  add_dependencies(bench_${name} tablesync)
endforeach()
