# The page is the same in every build, and the API tests take the sanitizers through its routes.
if(BAE_SANITIZE OR BAE_DASHBOARD STREQUAL "OFF")
  return()
endif()

add_test(NAME browser_dashboard COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/test_dashboard.mjs)
set_tests_properties(browser_dashboard PROPERTIES LABELS browser ENVIRONMENT "BUILD_FOLDER=${PROJECT_BINARY_DIR}")
