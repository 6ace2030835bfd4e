# The build tree holds an importable package whose Python files link back to the sources.
set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/csl)
file(MAKE_DIRECTORY ${package_dir})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* __init__.py _[a-z]*)
list(REMOVE_ITEM entries bindings)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()
# Without this, a gr-csl installed inside GNU Radio's own package would win over the build tree.
# It is never installed.
file(CONFIGURE OUTPUT ${package_dir}/../__init__.py
    CONTENT "import pkgutil\n\n__path__ = pkgutil.extend_path(__path__, __name__)\n")

# What `gr_csl doctor` compares the machine with. It must be readable when the bindings are not.
file(CONFIGURE OUTPUT ${package_dir}/built_with.json CONTENT [[
{
  "python": "@PYTHON_VERSION_MAJOR@.@PYTHON_VERSION_MINOR@",
  "gnuradio": "@Gnuradio_VERSION@",
  "pybind11": "@pybind11_VERSION@"
}
]])

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(csl_python NO_EXTRAS ${bindings})
target_link_libraries(csl_python PRIVATE gnuradio-csl)
target_compile_definitions(csl_python PRIVATE ${CSL_PYBIND11_DEFINITIONS})
target_compile_options(csl_python PRIVATE -O1)
set_target_properties(csl_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${package_dir}
    INSTALL_RPATH "$ORIGIN/${CSL_BINDINGS_TO_LIBRARY}"
    INSTALL_RPATH_USE_LINK_PATH ON)

set(destination ${CSL_PYTHON_DIR}/gnuradio/csl)
install(TARGETS csl_python LIBRARY DESTINATION ${destination})
install(FILES ${package_dir}/built_with.json DESTINATION ${destination})
install(DIRECTORY ./ DESTINATION ${destination}
    FILES_MATCHING PATTERN *.py PATTERN *.json PATTERN py.typed
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
if(NOT SKBUILD)
    # Users may not write to the prefix, so Python would compile the package at every start.
    # A package manager does this for itself.
    install(CODE "
        if(\"\$ENV{DESTDIR}\" STREQUAL \"\")
            execute_process(COMMAND \"${PYTHON_EXECUTABLE}\" -m compileall -q -f \"${destination}\"
                WORKING_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
        endif()")
endif()
