# A folder under the prefix that Python searches by itself. For /usr on Debian, GNU Radio's own
# choice is not one.
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "
import os, site, sys
folders = (os.path.relpath(path, sys.argv[1]) for path in site.getsitepackages())
print(next((path for path in folders if path.startswith('lib')), sys.argv[2]), end='')"
        ${CMAKE_INSTALL_PREFIX} ${GR_PYTHON_DIR}
    OUTPUT_VARIABLE PYTHON_DIR)
