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
set_target_properties(gnuradio-csl PROPERTIES DEFINE_SYMBOL gnuradio_csl_EXPORTS)
