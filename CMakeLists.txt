cmake_minimum_required(VERSION 3.18)
project(gr-noncoherent VERSION 1.0.0 LANGUAGES C CXX
    DESCRIPTION "GNU Radio modems that bear DC offset, carrier offset and unknown phase")

option(NONCOHERENT_PYTHON "Build the Python package" ON)
option(NONCOHERENT_FUZZ "Build the fuzzer" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
set(PYTHON_DIR ${GR_PYTHON_DIR}) # the user's, if any
# This also picks the Python that GNU Radio was built for.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft filter analog)
find_package(fmt REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(ZLIB REQUIRED)

if(SKBUILD)
    # A wheel keeps the library beside the bindings.
    set(PYTHON_DIR .)
    set(LIBRARY_DIR gnuradio/noncoherent)
    set(DATA_DIR ${SKBUILD_DATA_DIR}/share)
else()
    if(NOT PYTHON_DIR)
        include(cmake/PythonDir.cmake)
    endif()
    set(LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR})
    set(DATA_DIR ${CMAKE_INSTALL_DATADIR})
endif()

add_subdirectory(lib)
if(NONCOHERENT_PYTHON)
    add_subdirectory(python)
endif()
if(NOT SKBUILD)
    enable_testing()
    add_subdirectory(tests/native)
    include(cmake/Packaging.cmake)
endif()
