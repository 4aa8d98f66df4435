include(CMakeFindDependencyMacro)
# GNU Radio's own package needs C, also for a program in C++.
enable_language(C)
find_dependency(Gnuradio 3.10)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-noncoherentTargets.cmake")
