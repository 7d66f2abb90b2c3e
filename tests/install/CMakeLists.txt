add_suite()
add_dependencies(test_install tablesync tablesync_library)
target_compile_definitions(test_install PRIVATE SANITIZERS="${TABLESYNC_SANITIZE}")

# Both write the build folder's install_manifest.txt.
set_tests_properties(install.prefix install.package PROPERTIES RESOURCE_LOCK manifest)
