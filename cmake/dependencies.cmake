# Finds the C++ libraries, and names the Debian package of each one that is missing.

function(csl_require found what package)
    if(NOT found)
        message(FATAL_ERROR "${what} was not found. On Debian, run: sudo apt install ${package}")
    endif()
endfunction()

# GNU Radio's package names its own interpreter. A user's choice is set aside for python.cmake.
set(chosen_python ${PYTHON_EXECUTABLE})
unset(PYTHON_EXECUTABLE CACHE)
find_package(Gnuradio 3.10 COMPONENTS fft)
csl_require("${Gnuradio_FOUND}" "GNU Radio 3.10" gnuradio-dev)

# Asking for 3.4 would refuse 5, and Eigen 3.4.0 refuses a range.
find_package(Eigen3 NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    set(Eigen3_FOUND FALSE)
endif()
csl_require("${Eigen3_FOUND}" "Eigen 3.4 or later" libeigen3-dev)

find_package(PkgConfig)
csl_require("${PKG_CONFIG_FOUND}" pkg-config pkg-config)

set(numerics openblas lapacke fftw3 fftw3f)
pkg_check_modules(OPENBLAS QUIET openblas)
if(EXISTS "${OPENBLAS_INCLUDEDIR}/lapacke.h")
    list(REMOVE_ITEM numerics lapacke) # conda-forge's OpenBLAS holds it
endif()
pkg_check_modules(NUMERICS IMPORTED_TARGET ${numerics})
csl_require("${NUMERICS_FOUND}" "OpenBLAS, LAPACKE or FFTW"
    "libopenblas-dev liblapacke-dev libfftw3-dev")
