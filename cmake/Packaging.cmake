# What an installation has beyond a wheel: headers, manual, CMake package and `uninstall`. And a .deb.
include(CMakePackageConfigHelpers)
set(CONFIG_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-noncoherent)
write_basic_package_version_file(gnuradio-noncoherentConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT gnuradio-noncoherentTargets NAMESPACE gnuradio:: DESTINATION ${CONFIG_DIR})
install(FILES cmake/gnuradio-noncoherentConfig.cmake
    ${PROJECT_BINARY_DIR}/gnuradio-noncoherentConfigVersion.cmake DESTINATION ${CONFIG_DIR})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
        -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "gr-noncoherent developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY ${PROJECT_DESCRIPTION})
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "DC-free phasor blocks, exact GLRT detectors for PSK and QAM, differential\nspace-time codes, a packet link and an error-rate lab.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_STRIP_FILES ON)
if(NONCOHERENT_PYTHON)
    math(EXPR NEXT_MINOR "${PYTHON_VERSION_MINOR} + 1")
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3 (>= 3.${PYTHON_VERSION_MINOR}), \
python3 (<< 3.${NEXT_MINOR}), python3-numpy, python3-scipy, python3-click, python3-rich, python3-matplotlib, \
python3-soundfile, python3-nacl")
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-soapysdr, python3-uhd, uhd-host, soapysdr-tools")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, gnuradio-dev")
    set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
    set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
endif()
include(CPack)
