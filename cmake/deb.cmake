# The `package` target makes a .deb, whatever prefix this build was configured for.

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_PACKAGE_CONTACT "The gr-csl authors" CACHE STRING "Maintainer of the .deb")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Tells which channels of a wide band are in use. Holds the blocks for GNU Radio
Companion, the Python module, the gr_csl command and the C++ headers.")

# dpkg-shlibdeps adds the shared libraries. The bindings fit one release of GNU Radio and Python.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
if(ENABLE_PYTHON)
    math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
    math(EXPR next_gnuradio "${Gnuradio_VERSION_PATCH} + 1")
    set(gnuradio_series ${Gnuradio_VERSION_MAJOR}.${Gnuradio_VERSION_MINOR})
    string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
        "gnuradio (>= ${gnuradio_series}.${Gnuradio_VERSION_PATCH})"
        "gnuradio (<< ${gnuradio_series}.${next_gnuradio})"
        "python3 (>= 3.${PYTHON_VERSION_MINOR}~)"
        "python3 (<< 3.${next_python})"
        python3-matplotlib
        python3-numpy
        python3-pyqt5
        python3-pyqtgraph
        python3-scipy
        python3-tqdm)
    set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/deb/postinst
        ${CMAKE_CURRENT_LIST_DIR}/deb/prerm ${CMAKE_CURRENT_LIST_DIR}/deb/triggers)
    set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-h5py)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")

include(CPack)
