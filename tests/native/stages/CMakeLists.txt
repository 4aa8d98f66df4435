# The tests of the receiver's stages, which reach the library's private parts. They need doctest-dev.
file(GLOB SOURCES CONFIGURE_DEPENDS *.cc)
add_executable(stages EXCLUDE_FROM_ALL ${SOURCES})
target_link_libraries(stages PRIVATE noncoherent-objects)
target_compile_options(stages PRIVATE -O1)
