# Installs the build under STAGE. Only its two parts are run, so the real manifest stays as it is.
file(REMOVE_RECURSE ${STAGE})
set(ENV{DESTDIR} ${STAGE})
include(${BUILD}/lib/cmake_install.cmake)
include(${BUILD}/python/cmake_install.cmake)
