# A sanitized library cannot be linked into a plain program.
if(NOT BAE_SANITIZE)
  add_test(NAME package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${PROJECT_BINARY_DIR})
  set_tests_properties(package PROPERTIES LABELS package ENVIRONMENT CC=${CMAKE_C_COMPILER})
endif()
