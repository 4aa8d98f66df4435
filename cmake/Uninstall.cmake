file(STRINGS ${MANIFEST} FILES ENCODING UTF-8)
foreach(FILE IN LISTS FILES)
    file(REMOVE "$ENV{DESTDIR}${FILE}")
    # Left behind, Python's caches would keep an empty package importable.
    if(FILE MATCHES "^(.*/(gnuradio/noncoherent|_noncoherent_start))/__init__[.]py$")
        file(REMOVE_RECURSE "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
endforeach()
