# Makes the current folder a static library from all sources below it: sync/plan becomes
# tablesync_sync_plan.
#
# Its include path holds a link to this folder alone, and never the project's root. So
# `#include "checker/json.hpp"` compiles only in a target that links the checker. BORROW names
# single headers of a layer that this one must not otherwise see.
function(add_layer)
  cmake_parse_arguments(PARSE_ARGV 0 LAYER "" "" "EXCLUDE;BORROW")
  file(RELATIVE_PATH folder "${PROJECT_SOURCE_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}")
  string(REPLACE "/" "_" target "tablesync_${folder}")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp)
  foreach(pattern IN LISTS LAYER_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX "${pattern}")
  endforeach()
  add_library(${target} STATIC ${sources})

  set(headers "${CMAKE_CURRENT_BINARY_DIR}/headers")
  foreach(path IN ITEMS ${folder} ${LAYER_BORROW})
    cmake_path(GET path PARENT_PATH parent)
    file(MAKE_DIRECTORY "${headers}/${parent}")
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${path}" "${headers}/${path}" SYMBOLIC)
  endforeach()
  target_include_directories(${target} PUBLIC "${headers}")
endfunction()
