add_suite(tablesync_sync_run tablesync_checker nlohmann_json::nlohmann_json)
add_dependencies(test_sync tablesync)
file(GLOB more CONFIGURE_DEPENDS clusters/*.cpp histories/*.cpp)
target_sources(test_sync PRIVATE ${more})

# It kills the servers that the other tests use.
set_tests_properties(sync.restart PROPERTIES RUN_SERIAL ON)
set_tests_properties(sync.corpus PROPERTIES SKIP_REGULAR_EXPRESSION "TABLESYNC_CORPUS is not set")

# It needs a MySQL that rebuilds in place.
set_tests_properties(sync.collisions PROPERTIES
  LABELS conda ENVIRONMENT TABLESYNC_TEST_INSTEAD=mysql_8_0_26)

# `scripts/test --on SERVER` runs those labelled `behaviour`, and `--quick` none that is `slow`.
foreach(topic IN ITEMS accounts batches case_plans case_scripts cases corpus drift exposure faults
                       fixes job_faults job_results job_rights jobs life_cycle model odd_writes old_files
                       online_tool oracle overlap permissions histories rebuilds refusals releases
                       stored superset swap tightening time_zones tracking triggers upkeep views)
  set_property(TEST sync.${topic} APPEND PROPERTY LABELS behaviour)
endforeach()
foreach(topic IN ITEMS batches case_plans case_scripts crashes faults job_faults lag model
                       online_tool overlap histories releases restart triggers waits)
  set_property(TEST sync.${topic} APPEND PROPERTY LABELS slow)
endforeach()

# The tests of one file once more, with another server in the place of its engine's usual one.
function(add_test_on server label topic)
  add_test(NAME ${server}.${topic} COMMAND test_sync "--source-file=*/${topic}_test.cpp")
  set_tests_properties(${server}.${topic} PROPERTIES
    LABELS "${label}" ENVIRONMENT TABLESYNC_TEST_INSTEAD=${server}
    TIMEOUT 900 FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endfunction()

# To save time, a test runs only a part of the cases, unless TABLESYNC_TEST_CASES is set.
function(take_shard test shard)
  set_property(TEST ${test} APPEND PROPERTY ENVIRONMENT TABLESYNC_TEST_SHARD=${shard})
endfunction()

take_shard(sync.case_scripts 1/2)
take_shard(sync.case_plans 2/2)

# Settings bear on a script, which another program runs, and a version on the way back.
foreach(server IN ITEMS mysql_tuned mariadb_tuned postgres_tuned)
  add_test_on(${server} tuned cases)
  add_test_on(${server} tuned case_scripts)
  take_shard(${server}.cases 1/4)
  take_shard(${server}.case_scripts 2/8)
  add_test_on(${server} tuned histories)
  add_test_on(${server} tuned overlap)
  add_test_on(${server} tuned model)
endforeach()
foreach(server IN ITEMS mysql_8_0_33 mysql_8_4_2)
  add_test_on(${server} conda cases)
  foreach(topic IN ITEMS job_results model oracle rebuilds restart swap)
    add_test_on(${server} conda ${topic})
  endforeach()
  set_tests_properties(${server}.restart PROPERTIES RUN_SERIAL ON)
  add_test_on(${server}_logged conda model)
endforeach()
add_test_on(mysql_8_0_33 conda case_plans)
take_shard(mysql_8_0_33.cases 2/4)
take_shard(mysql_8_0_33.case_plans 1/8)
take_shard(mysql_8_4_2.cases 1/6)
foreach(server IN ITEMS mysql_logged mariadb_logged mariadb_11_8)
  add_test_on(${server} tuned model)
endforeach()

# `scripts/test --set-up NAME` runs the tests of one set-up, and no other run those `on_request`.
# They stall or fail over its servers, so they take turns.
function(add_set_up_tests server label)
  foreach(topic IN LISTS ARGN)
    add_test_on(${server} "${label};set_up_${server}" ${topic})
    set_tests_properties(${server}.${topic} PROPERTIES RESOURCE_LOCK ${server})
  endforeach()
endfunction()

foreach(server IN ITEMS mariadb_galera mysql_group)
  add_set_up_tests(${server} slow boots many_writers)
  add_set_up_tests(${server} on_request cases)
endforeach()
add_set_up_tests(mysql_single on_request boots followers cases model)
add_set_up_tests(mariadb_source slow followers)
add_set_up_tests(mysql_source on_request followers)
add_set_up_tests(postgres_source slow publications followers)
add_set_up_tests(postgres_timescale on_request timescale cases)
foreach(version RANGE 13 16)
  add_set_up_tests(postgres_${version} on_request cases case_plans case_scripts model)
endforeach()
