# Where things are installed, below the prefix. python.cmake adds the Python folder.

if(SKBUILD)
    # A wheel unpacks into site-packages, but for these two folders that pip moves.
    set(CSL_LIBRARY_DIR gnuradio/csl)
    set(CSL_PROGRAM_DIR ${SKBUILD_SCRIPTS_DIR})
    set(CSL_DATA_DIR ${SKBUILD_DATA_DIR}/share/gnuradio)
else()
    include(GNUInstallDirs)
    set(CSL_LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR})
    set(CSL_PROGRAM_DIR bin)
    set(CSL_DATA_DIR share/gnuradio)
    set(CSL_DOC_DIR share/doc/gr-csl)
endif()
