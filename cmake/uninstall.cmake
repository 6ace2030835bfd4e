# Removes what the last install from this build folder wrote. Run from that folder.

if(NOT EXISTS installed_files.txt)
    message(FATAL_ERROR "Nothing has been installed from this build folder.")
endif()
file(READ installed_files.txt installed)

foreach(path IN LISTS installed)
    message(STATUS "Removing: ${path}")
    file(REMOVE "${path}")
    if(EXISTS "${path}")
        message(FATAL_ERROR "${path} could not be removed. Uninstall as whoever installed.")
    endif()

    # Folders go too, as far up as they are ours alone: Python would import an empty one.
    get_filename_component(folder "${path}" DIRECTORY)
    if(path MATCHES "\\.py$")
        file(REMOVE_RECURSE "${folder}/__pycache__")
    endif()
    while(folder MATCHES "/(gnuradio/csl|examples/csl|cmake/gnuradio-csl|doc/gr-csl)(/|$)")
        file(GLOB left "${folder}/*")
        if(left)
            break()
        endif()
        execute_process(COMMAND rmdir "${folder}" ERROR_QUIET)
        get_filename_component(folder "${folder}" DIRECTORY)
    endwhile()
endforeach()
