# Fuzzing needs the library's private parts, built with the sanitizers.
add_executable(fuzz fuzz.cc)
target_link_libraries(fuzz PRIVATE noncoherent-objects)
