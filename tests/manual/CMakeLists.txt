# A test for each page whose examples can be run: see run_page.
foreach(page IN ITEMS README docs/tutorial docs/befly docs/command-line docs/extras docs/fleets
                      docs/pull docs/any-table docs/releases docs/saved-plans docs/table-files docs/types
                      docs/unicloud docs/triggers docs/views docs/permissions docs/audit
                      docs/life-cycle)
  get_filename_component(name "${page}" NAME)
  string(TOLOWER "${name}" name)
  add_test(NAME manual.${name}
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/run_page" $<TARGET_FILE:tablesync>
            "${PROJECT_SOURCE_DIR}/${page}.md")
  set_tests_properties(manual.${name} PROPERTIES TIMEOUT 120)
endforeach()
