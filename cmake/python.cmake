# Chooses the interpreter and the pybind11 that GNU Radio was built with. Any others would compile,
# and fail only on import.

include(CheckCXXSourceCompiles)

set(gnuradio_python ${PYTHON_EXECUTABLE})
if(chosen_python)
    set(PYTHON_EXECUTABLE ${chosen_python} CACHE FILEPATH "Python interpreter" FORCE)
    set(PYTHON_EXECUTABLE ${chosen_python})
endif()
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/gnuradio_bindings.py ${SKBUILD_STATE}
    OUTPUT_VARIABLE gnuradio_bindings OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT gnuradio_bindings)
    if(SKBUILD)
        set(cure "Run pip in a venv made with: ${gnuradio_python} -m venv --system-site-packages")
    else()
        set(cure "Configure with -DPYTHON_EXECUTABLE=${gnuradio_python}")
    endif()
    message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import GNU Radio.\n ${cure}")
endif()
if(PYTHON_VERSION_STRING VERSION_LESS 3.11)
    message(FATAL_ERROR "GNU Radio runs on Python ${PYTHON_VERSION_STRING}; gr-csl needs 3.11 or later.")
endif()

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info
    HINTS ${Gnuradio_DIR}/../../../../bin ${Gnuradio_DIR}/../../../bin)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+\\.[0-9]+" gnuradio_pybind "${gnuradio_pybind}")

# Pass over a stray pybind11, such as pip's, that comes earlier in the search.
if(gnuradio_pybind AND NOT pybind11_DIR)
    find_package(pybind11 ${gnuradio_pybind} EXACT CONFIG QUIET)
endif()
find_package(pybind11 CONFIG)
csl_require("${pybind11_FOUND}" pybind11 pybind11-dev)
if(gnuradio_pybind AND NOT pybind11_VERSION VERSION_EQUAL gnuradio_pybind)
    set(stray ${pybind11_DIR})
    unset(pybind11_DIR CACHE) # so that the next run searches again
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${gnuradio_pybind}, but ${stray} holds "
        "${pybind11_VERSION}. The module would not import.\n"
        " Install pybind11 ${gnuradio_pybind} (on Debian: sudo apt install pybind11-dev), "
        "or name its folder with -Dpybind11_DIR.")
endif()

# pybind11 shares types only between modules that carry the same tag, which names the compiler too.
file(STRINGS ${gnuradio_bindings} gnuradio_tag REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
string(REGEX MATCH "__pybind11_internals_v[0-9A-Za-z_]+__" gnuradio_tag "${gnuradio_tag}")
# Some builds of GNU Radio leave the compiler out of it.
file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake omits_compiler REGEX "PYBIND11_COMPILER_TYPE=\"\"")
if(omits_compiler)
    set(CSL_PYBIND11_DEFINITIONS PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
elseif(gnuradio_tag)
    set(CMAKE_REQUIRED_INCLUDES ${pybind11_INCLUDE_DIRS})
    check_cxx_source_compiles("
        #include <pybind11/detail/internals.h>
        #include <string_view>
        static_assert(std::string_view(PYBIND11_INTERNALS_ID) == \"${gnuradio_tag}\");
        int main() {}" CSL_PYBIND11_TAG_MATCHES)
    unset(CMAKE_REQUIRED_INCLUDES)
    if(NOT CSL_PYBIND11_TAG_MATCHES)
        unset(CSL_PYBIND11_TAG_MATCHES CACHE)
        message(FATAL_ERROR
            "${CMAKE_CXX_COMPILER} does not make bindings that fit GNU Radio's (${gnuradio_tag}). "
            "The module would not import.\n"
            " Use the compiler that built GNU Radio (on Debian: -DCMAKE_CXX_COMPILER=g++), and "
            "remove any other pybind11 from the include path.")
    endif()
endif()

# CSL_PYTHON_DIR is for install() rules only: it may name a variable that is set while installing.
if(SKBUILD)
    set(CSL_PYTHON_DIR .)
    set(python_dir_shape .)
elseif(DEFINED CACHE{GR_PYTHON_DIR})
    set(CSL_PYTHON_DIR ${GR_PYTHON_DIR})
    set(python_dir_shape ${GR_PYTHON_DIR})
else()
    # The folder that Python searches depends on the prefix, which `cmake --install --prefix`
    # changes after configuring. Its depth does not, so the RPATH can be fixed now.
    install(CODE "
        execute_process(
            COMMAND \"${PYTHON_EXECUTABLE}\" \"${CMAKE_CURRENT_LIST_DIR}/python_dir.py\"
                \"\${CMAKE_INSTALL_PREFIX}\"
            OUTPUT_VARIABLE csl_python_dir OUTPUT_STRIP_TRAILING_WHITESPACE
            COMMAND_ERROR_IS_FATAL ANY)")
    set(CSL_PYTHON_DIR "\${csl_python_dir}")
    set(python_dir_shape lib/python/site-packages)
endif()

# The bindings find the library relative to themselves: no ldconfig or LD_LIBRARY_PATH is needed.
get_filename_component(from ${python_dir_shape}/gnuradio/csl ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(to ${CSL_LIBRARY_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH CSL_BINDINGS_TO_LIBRARY ${from} ${to})
