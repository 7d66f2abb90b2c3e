# Forwards those of libpq's functions that the archive of libpqxx calls, and our own.
execute_process(COMMAND "${CMAKE_NM}" --undefined-only "${pqxx_ARCHIVE}"
  OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " (PQ|lo_|pg_)[A-Za-z0-9_]+" functions "${symbols}")
list(APPEND functions " PQconndefaults" " PQconninfo" " PQconninfoFree" " PQconninfoParse"
  " PQconnectStart" " PQfinish")
list(REMOVE_DUPLICATES functions)
list(TRANSFORM functions REPLACE " (.+)" "FORWARD(\\1)\n")
string(JOIN "" lines ${functions})
file(CONFIGURE OUTPUT libpq_functions.inc CONTENT "${lines}")

add_library(late_libpq STATIC forwarding.cpp)
target_include_directories(late_libpq PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_include_directories(late_libpq SYSTEM PRIVATE ${PostgreSQL_INCLUDE_DIRS})
target_link_libraries(late_libpq PRIVATE ${CMAKE_DL_LIBS})
