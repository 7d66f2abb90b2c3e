# Makes the current folder a static library, tablesync_<folder>, from all sources below it.
#
# Its include path holds a link to this folder alone, and never the project's root. So
# `#include "checker/json.hpp"` compiles only in a target that links the checker.
function(add_layer)
  cmake_parse_arguments(PARSE_ARGV 0 LAYER "" "" "EXCLUDE")
  get_filename_component(name "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp)
  foreach(pattern IN LISTS LAYER_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX "${pattern}")
  endforeach()
  add_library(tablesync_${name} STATIC ${sources})

  set(headers "${CMAKE_CURRENT_BINARY_DIR}/headers")
  file(MAKE_DIRECTORY "${headers}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${headers}/${name}" SYMBOLIC)
  target_include_directories(tablesync_${name} PUBLIC "${headers}")
endfunction()
