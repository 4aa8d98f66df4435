file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS *.cc)

# The objects are a target of their own so that native tests can reach private code.
add_library(noncoherent-objects OBJECT ${SOURCES})
target_include_directories(noncoherent-objects PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(noncoherent-objects PUBLIC
    gnuradio::gnuradio-runtime gnuradio::gnuradio-analog gnuradio::gnuradio-fec gnuradio::gnuradio-filter
    fmt::fmt hwy::hwy ZLIB::ZLIB)
target_compile_definitions(noncoherent-objects PRIVATE
    gnuradio_noncoherent_EXPORTS
    # The scalar target is the plain version that the others are tested against.
    HWY_COMPILE_ALL_ATTAINABLE
    # The kernels keep vectors in structs and arrays, which those of unknown size do not allow.
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")
target_compile_options(noncoherent-objects PRIVATE
    -Wall -Wextra -fno-math-errno
    # Spares each complex product a check for NaN.
    $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)

# GNU Radio's block headers take longer to compile than all our blocks, so they are read once.
file(GLOB BLOCKS CONFIGURE_DEPENDS blocks/*.cc)
set_source_files_properties(${BLOCKS} PROPERTIES UNITY_GROUP blocks)
# So do the standard library's and fmt's, for the small files of one scheme.
foreach(SCHEME block_psk codebook cpm lattice)
    file(GLOB PARTS CONFIGURE_DEPENDS modems/${SCHEME}/*.cc)
    set_source_files_properties(${PARTS} PROPERTIES UNITY_GROUP ${SCHEME})
endforeach()
set_target_properties(noncoherent-objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

add_library(gnuradio-noncoherent SHARED)
target_link_libraries(gnuradio-noncoherent PRIVATE noncoherent-objects PUBLIC gnuradio::gnuradio-runtime)
target_include_directories(gnuradio-noncoherent PUBLIC ${PROJECT_SOURCE_DIR}/include)
install(TARGETS gnuradio-noncoherent LIBRARY DESTINATION ${LIBRARY_DIR})
