set(GNURADIO_PYTHON ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
refuse_older(python3 "${GNURADIO_PYTHON}")
# -I sees past pip's build isolation.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -I -c "import numpy; print(numpy.__version__, end='')"
    OUTPUT_VARIABLE GNURADIO_NUMPY ERROR_QUIET)
if(GNURADIO_NUMPY)
    refuse_older(python3-numpy "${GNURADIO_NUMPY}")
endif()
if(SKBUILD)
    execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(*sys.version_info[:2], sep='.', end='')"
        OUTPUT_VARIABLE PIP_PYTHON)
    if(NOT PIP_PYTHON STREQUAL GNURADIO_PYTHON)
        message(FATAL_ERROR "This pip belongs to Python ${PIP_PYTHON}, but GNU Radio to ${GNURADIO_PYTHON}. "
            "Run `${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR`, and use DIR/bin/pip.")
    endif()
endif()

# It must be the pybind11 that GNU Radio was built with, or the base classes are unknown.
find_package(pybind11 REQUIRED)

file(GLOB SOURCES CONFIGURE_DEPENDS noncoherent/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${SOURCES})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-noncoherent fmt::fmt)
target_compile_definitions(_native PRIVATE NONCOHERENT_VERSION="${PROJECT_VERSION}")
# conda-forge builds GNU Radio with pybind11's ABI tags emptied, and the classes of two modules
# know each other only if the tags agree.
file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake EMPTIED_TAGS REGEX "PYBIND11_COMPILER_TYPE")
if(EMPTIED_TAGS)
    target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()
# Bindings do no work of their own, and these cut their build time to a third.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

function(installed_path_between FROM TO RESULT)
    get_filename_component(FROM ${FROM} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(TO ${TO} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH PATH ${FROM} ${TO})
    set(${RESULT} "${PATH}" PARENT_SCOPE)
endfunction()

# Paths that are relative spare the user ldconfig, and let a package move the prefix.
set(PACKAGE_DIR ${PYTHON_DIR}/gnuradio/noncoherent)
installed_path_between(${PACKAGE_DIR} ${LIBRARY_DIR} TO_LIBRARY)
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${TO_LIBRARY}")

install(TARGETS _native LIBRARY DESTINATION ${PACKAGE_DIR})
set(PYTHON_FILES FILES_MATCHING PATTERN *.py PATTERN *.pyi PATTERN py.typed
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY noncoherent/ DESTINATION ${PACKAGE_DIR} ${PYTHON_FILES})
install(DIRECTORY _noncoherent_start DESTINATION ${PYTHON_DIR} ${PYTHON_FILES})
configure_file(_noncoherent_start/build.json.in build.json @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/build.json DESTINATION ${PYTHON_DIR}/_noncoherent_start)

install(DIRECTORY ../grc/ DESTINATION ${DATA_DIR}/gnuradio/grc/blocks)
install(DIRECTORY ../grc DESTINATION ${PACKAGE_DIR}) # for `noncoherent doctor`
install(DIRECTORY ../apps/ DESTINATION ${DATA_DIR}/gnuradio/examples/noncoherent FILES_MATCHING PATTERN *.grc)

if(NOT SKBUILD)
    installed_path_between(${CMAKE_INSTALL_BINDIR} ${PYTHON_DIR} BIN_TO_PYTHON_DIR)
    configure_file(../apps/noncoherent.in noncoherent.py @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/noncoherent.py DESTINATION ${CMAKE_INSTALL_BINDIR}
        RENAME noncoherent)

    execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import click, rich, scipy, matplotlib, soundfile, nacl"
        RESULT_VARIABLE LACKING ERROR_QUIET)
    if(LACKING)
        message(WARNING "The noncoherent command will need Python's click, rich, scipy, "
            "matplotlib, soundfile and PyNaCl. The blocks do not.")
    endif()
endif()
