add_subdirectory(plan)
add_subdirectory(saved)
add_subdirectory(run)
