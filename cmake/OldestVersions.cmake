# The oldest versions that we support, by Debian's package names. scripts/setup reads them too.
set(OLDEST_gnuradio 3.10)
set(OLDEST_libhwy-dev 1.0)
set(OLDEST_python3 3.10)
set(OLDEST_python3-numpy 1.22)

function(refuse_older PACKAGE FOUND)
    if(FOUND VERSION_LESS "${OLDEST_${PACKAGE}}")
        message(FATAL_ERROR "gr-noncoherent needs ${PACKAGE} ${OLDEST_${PACKAGE}} or later, not ${FOUND}. "
            "Debian 12 and later have all that it needs.")
    endif()
endfunction()
