# Compiles the sources of each folder as one translation unit. They share their headers and most of
# their template instances, so this takes far less time, and so does clang-tidy. The price is that
# the names in their anonymous namespaces must differ.

# These files share a name with a neighbour, so each is its own unit.
set(APART
  app/fleet.cpp
  checker/unicloud/rule.cpp
  dialects/mysql/ddl/algorithms.cpp
  dialects/mysql/ddl/alter.cpp
  dialects/mysql/catalog/details.cpp)

# These go with the folder above them, since each further unit has to parse the same headers.
set(SMALL_FOLDERS "client|catalog|ddl|diff|policy|order|releases|old|table")

function(unite_sources directory)
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    set_target_properties(${target} PROPERTIES
      UNITY_BUILD ON
      UNITY_BUILD_MODE GROUP
      UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
    get_target_property(sources ${target} SOURCES)
    list(FILTER sources INCLUDE REGEX "\\.cpp$")
    # A program's entry stays apart, since it may configure a header with a macro.
    list(FILTER sources EXCLUDE REGEX "(^|/)main\\.cpp$")
    foreach(source IN LISTS sources)
      cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY "${directory}")
      cmake_path(RELATIVE_PATH source BASE_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE name)
      if(name IN_LIST APART)
        continue()
      endif()
      cmake_path(GET name PARENT_PATH folder)
      string(REGEX REPLACE "/(${SMALL_FOLDERS})$" "" folder "${folder}")
      cmake_path(GET folder FILENAME group)
      set_source_files_properties("${source}" DIRECTORY "${directory}"
        PROPERTIES UNITY_GROUP ${group})
    endforeach()
  endforeach()

  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    unite_sources("${child}")
  endforeach()
endfunction()
