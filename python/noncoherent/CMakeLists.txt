# It must be the pybind11 that GNU Radio was built with, or the base classes are unknown.
find_package(pybind11 REQUIRED)

file(GLOB SOURCES CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${SOURCES})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-noncoherent fmt::fmt)
# Bindings do no work of their own, and these cut their build time to a third.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

get_filename_component(PACKAGE_PATH ${PACKAGE_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(LIBRARY_PATH ${LIBRARY_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH TO_LIBRARY ${PACKAGE_PATH} ${LIBRARY_PATH})
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${TO_LIBRARY}")

install(TARGETS _native LIBRARY DESTINATION ${PACKAGE_DIR})
install(DIRECTORY ./ DESTINATION ${PACKAGE_DIR}
    FILES_MATCHING PATTERN *.py PATTERN *.pyi PATTERN py.typed
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
