# A report's keys are declared once, as the fields of the Python class.
set(report_class ${PROJECT_SOURCE_DIR}/python/csl/results/report.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${report_class})
file(READ ${report_class} report_text)
string(REGEX REPLACE ".*\nclass Report:(.*)\n    @classmethod\n    def from_message.*" "\\1"
    report_text "${report_text}")
string(REGEX MATCHALL "\n    [a-z0-9_]+:" report_keys "${report_text}")
list(TRANSFORM report_keys REPLACE "\n    (.*):" "KEY(\\1)")
list(JOIN report_keys " " report_keys)
file(CONFIGURE OUTPUT generated/stream/report_keys.h
    CONTENT "#pragma once\n#define CSL_FOR_EACH_REPORT_KEY(KEY) ${report_keys}\n")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-csl SHARED ${sources})
target_include_directories(gnuradio-csl
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
    # The private headers, which the bindings and the tests also use.
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
           $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/generated>)
target_link_libraries(gnuradio-csl
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft Volk::volk Eigen3::Eigen PkgConfig::NUMERICS)
target_compile_definitions(gnuradio-csl PRIVATE EIGEN_USE_BLAS)
# Without this, GCC calls a library routine for every complex product.
target_compile_options(gnuradio-csl PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# Lets the loops so marked sum in any order. It needs no OpenMP library.
target_compile_options(gnuradio-csl PRIVATE -fopenmp-simd)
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
