file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-csl SHARED ${sources})
target_include_directories(gnuradio-csl
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-csl
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft Volk::volk Eigen3::Eigen PkgConfig::NUMERICS)
target_compile_definitions(gnuradio-csl PRIVATE EIGEN_USE_BLAS)
# Without this, GCC calls a library routine for every complex product.
target_compile_options(gnuradio-csl PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# Eigen 3.4.0 loads a complex float through a pointer to double.
target_compile_options(gnuradio-csl PRIVATE -fno-strict-aliasing)
set_target_properties(gnuradio-csl PROPERTIES DEFINE_SYMBOL gnuradio_csl_EXPORTS)

# Libraries outside the loader's path, such as a GNU Radio in its own prefix, are still found.
set_target_properties(gnuradio-csl PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS gnuradio-csl EXPORT gnuradio-csl LIBRARY DESTINATION ${CSL_LIBRARY_DIR})
if(SKBUILD)
    return() # a wheel has no links for versioned names, and no use for headers
endif()

set_target_properties(gnuradio-csl PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ DESTINATION include FILES_MATCHING PATTERN *.h)

include(CMakePackageConfigHelpers)
set(config_dir ${CSL_LIBRARY_DIR}/cmake/gnuradio-csl)
configure_file(${PROJECT_SOURCE_DIR}/cmake/gnuradio-cslConfig.cmake.in gnuradio-cslConfig.cmake @ONLY)
write_basic_package_version_file(gnuradio-cslConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-csl
    NAMESPACE gnuradio:: FILE gnuradio-cslTargets.cmake DESTINATION ${config_dir})
install(FILES
    ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-cslConfig.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-cslConfigVersion.cmake
    DESTINATION ${config_dir})
