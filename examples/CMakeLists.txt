add_executable(pellet pellet.c)
target_link_libraries(pellet PRIVATE libbae m)
