include("${CMAKE_CURRENT_LIST_DIR}/bae-targets.cmake")
