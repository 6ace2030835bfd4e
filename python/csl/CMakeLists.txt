find_package(pybind11 REQUIRED)

# The build tree holds an importable package whose Python files link back to the sources.
set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/csl)
file(MAKE_DIRECTORY ${package_dir})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* __init__.py _[a-z]*)
list(REMOVE_ITEM entries bindings)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(csl_python NO_EXTRAS ${bindings})
target_link_libraries(csl_python PRIVATE gnuradio-csl)
target_compile_options(csl_python PRIVATE -O1)
set_target_properties(csl_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir})
