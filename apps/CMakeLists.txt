set(csl_interpreter ${PYTHON_EXECUTABLE})
set(csl_packages ../python)
configure_file(gr_csl.in ${PROJECT_BINARY_DIR}/bin/gr_csl @ONLY)

if(SKBUILD)
    set(csl_interpreter python) # pip puts the real one in its place
    set(csl_packages "")
    configure_file(gr_csl.in gr_csl @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_csl DESTINATION ${CSL_PROGRAM_DIR})
else()
    # Written while installing, when the Python folder is known.
    install(CODE "
        get_filename_component(prefix \"\${CMAKE_INSTALL_PREFIX}/\" ABSOLUTE)
        get_filename_component(packages \"${CSL_PYTHON_DIR}\" ABSOLUTE BASE_DIR \"\${prefix}\")
        file(RELATIVE_PATH csl_packages \"\${prefix}/${CSL_PROGRAM_DIR}\" \"\${packages}\")
        set(csl_interpreter \"${PYTHON_EXECUTABLE}\")
        set(program \"\${prefix}/${CSL_PROGRAM_DIR}/gr_csl\")
        message(STATUS \"Installing: \$ENV{DESTDIR}\${program}\")
        configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/gr_csl.in\" \"\$ENV{DESTDIR}\${program}\" @ONLY)
        list(APPEND CMAKE_INSTALL_MANIFEST_FILES \"\${program}\")
        message(STATUS \"To check this installation, run: \${program} doctor\")")
endif()

file(GLOB flowgraphs CONFIGURE_DEPENDS *.grc)
install(FILES ${flowgraphs} DESTINATION ${CSL_DATA_DIR}/examples/csl)
