file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS *.cc)

# The objects are a target of their own so that native tests can reach private code.
add_library(noncoherent-objects OBJECT ${SOURCES})
target_include_directories(noncoherent-objects PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(noncoherent-objects PUBLIC
    gnuradio::gnuradio-runtime gnuradio::gnuradio-analog gnuradio::gnuradio-fec gnuradio::gnuradio-fft
    gnuradio::gnuradio-filter PkgConfig::FFTW PkgConfig::ISAL fmt::fmt hwy::hwy ZLIB::ZLIB)
target_compile_definitions(noncoherent-objects PRIVATE
    gnuradio_noncoherent_EXPORTS
    # The kernels keep vectors in structs and arrays, which those of unknown size do not allow.
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
    # All have NEON. Highway's choice at run time would ask for AES too, which a Raspberry Pi 4
    # lacks, and the second turns off the attributes that go with it. tests/project/test_arm.py has the same.
    target_compile_definitions(noncoherent-objects PRIVATE HWY_COMPILE_ONLY_STATIC TOOLCHAIN_MISS_SYS_AUXV_H)
else()
    # The scalar target is the plain version that the others are tested against.
    target_compile_definitions(noncoherent-objects PRIVATE HWY_COMPILE_ALL_ATTAINABLE)
endif()
target_compile_options(noncoherent-objects PRIVATE
    -Wall -Wextra -fno-math-errno
    # Spares each complex product a check for NaN.
    $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)

# Headers take longer to compile than our small files do, so each folder reads them once. Kernels
# cannot join in, because Highway includes each of them again for every target.
foreach(SOURCE ${SOURCES})
    file(RELATIVE_PATH RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${SOURCE})
    get_filename_component(FOLDER ${RELATIVE} DIRECTORY)
    string(REGEX REPLACE ^link/.* link FOLDER ${FOLDER}) # so that the stages are inlined together
    if(NOT FOLDER STREQUAL kernels)
        string(MAKE_C_IDENTIFIER ${FOLDER} GROUP)
        set_source_files_properties(${SOURCE} PROPERTIES UNITY_GROUP ${GROUP})
    endif()
endforeach()
set_target_properties(noncoherent-objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

add_library(gnuradio-noncoherent SHARED)
target_link_libraries(gnuradio-noncoherent
    PRIVATE $<BUILD_INTERFACE:noncoherent-objects> PUBLIC gnuradio::gnuradio-runtime)
target_sources(gnuradio-noncoherent PRIVATE $<TARGET_OBJECTS:noncoherent-objects>)
target_include_directories(gnuradio-noncoherent PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-noncoherent INTERFACE cxx_std_17)
if(NOT SKBUILD) # a wheel cannot hold the links that a version needs
    set_target_properties(gnuradio-noncoherent PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
install(TARGETS gnuradio-noncoherent EXPORT gnuradio-noncoherentTargets LIBRARY DESTINATION ${LIBRARY_DIR})
