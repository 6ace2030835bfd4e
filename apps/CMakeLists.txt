configure_file(gr_csl.in ${PROJECT_BINARY_DIR}/bin/gr_csl @ONLY)
