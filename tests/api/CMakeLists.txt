# Each test_*.c is one program that drives real daemons; every other source here is the harness.
pkg_check_modules(API_CLIENT REQUIRED IMPORTED_TARGET libcurl libcjson sqlite3)

file(GLOB programs CONFIGURE_DEPENDS test_*.c)
file(GLOB harness CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM harness ${programs})

add_library(api_harness STATIC ${harness} ../unit/check.c)
target_include_directories(api_harness PUBLIC ../unit ${PROJECT_SOURCE_DIR}/include)
target_compile_options(api_harness PUBLIC "-iquote${PROJECT_SOURCE_DIR}/server")
target_compile_definitions(api_harness PRIVATE BAE_PROGRAM="$<TARGET_FILE:bae_program>")
target_link_libraries(api_harness PUBLIC libbae PkgConfig::API_CLIENT PkgConfig::CMOCKA m)

foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE test_ api_ name ${name})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE api_harness)
  add_dependencies(${name} bae_program)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS api TIMEOUT 600)
endforeach()
