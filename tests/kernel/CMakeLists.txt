file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_executable(csl_tests EXCLUDE_FROM_ALL ${sources})
target_link_libraries(csl_tests
    PRIVATE gnuradio-csl Boost::unit_test_framework Eigen3::Eigen PkgConfig::NUMERICS)
target_compile_definitions(csl_tests PRIVATE BOOST_TEST_DYN_LINK)

# A plain build leaves the tests out, so ctest builds them first.
add_test(NAME build_kernel_tests
    COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target csl_tests)
add_test(NAME kernels COMMAND csl_tests --report_level=short)
set_tests_properties(build_kernel_tests PROPERTIES FIXTURES_SETUP built)
set_tests_properties(kernels PROPERTIES FIXTURES_REQUIRED built)
