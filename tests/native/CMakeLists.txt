# What `ctest` runs: quick checks of this build, before it is installed. scripts/test has the rest.
add_executable(hello ${PROJECT_SOURCE_DIR}/examples/cxx/hello.cc)
target_link_libraries(hello PRIVATE gnuradio-noncoherent)
add_test(NAME cxx-link COMMAND hello)

if(NONCOHERENT_PYTHON)
    set(STAGE ${CMAKE_CURRENT_BINARY_DIR}/stage)
    add_test(NAME stage COMMAND ${CMAKE_COMMAND} -DSTAGE=${STAGE} -DBUILD=${PROJECT_BINARY_DIR}
        -P ${CMAKE_CURRENT_SOURCE_DIR}/Stage.cmake)
    set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)
    function(add_command_test NAME)
        add_test(NAME ${NAME} COMMAND ${STAGE}${CMAKE_INSTALL_FULL_BINDIR}/noncoherent ${ARGN})
        set_tests_properties(${NAME} PROPERTIES FIXTURES_REQUIRED staged)
    endfunction()
    add_command_test(doctor doctor)
    add_command_test(loopback-phasor loopback)
    add_command_test(loopback-qam loopback --modem block-qam:block_len=16,basis=householder)
    add_command_test(loopback-dpsk loopback --modem dpsk)
    add_command_test(loopback-space-time loopback --modem mdustm --ebn0 25)
endif()

if(NONCOHERENT_FUZZ)
    # Fuzzing needs the library's private parts, built with the sanitizers.
    add_executable(fuzz fuzz.cc flowgraphs.cc symbol_link.cc)
    target_link_libraries(fuzz PRIVATE noncoherent-objects gnuradio::gnuradio-blocks)
    add_test(NAME fuzz COMMAND fuzz)
endif()
