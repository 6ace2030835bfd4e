install(DIRECTORY ./ DESTINATION ${CSL_DATA_DIR}/grc/blocks FILES_MATCHING PATTERN *.yml)

# The build tree has a prefix's layout, so it can be used without installing.
set(grc_dir ${PROJECT_BINARY_DIR}/share/gnuradio/grc)
file(MAKE_DIRECTORY ${grc_dir})
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${grc_dir}/blocks SYMBOLIC)
