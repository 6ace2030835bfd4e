cmake_minimum_required(VERSION 3.19)

file(STRINGS python/csl/__init__.py version REGEX "^__version__ = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(gr-csl
    VERSION ${version}
    DESCRIPTION "Sub-Nyquist spectrum sensing with several antennas, for GNU Radio"
    LANGUAGES C CXX)

option(CSL_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(PROJECT_SOURCE_DIR STREQUAL PROJECT_BINARY_DIR)
    message(FATAL_ERROR "Build in a folder of its own. "
        "Delete CMakeCache.txt and CMakeFiles, then run: cmake -S . -B build")
endif()
if(SKBUILD_STATE STREQUAL "editable")
    message(FATAL_ERROR "An editable install would hide GNU Radio's own package. "
        "Use the build tree, which follows the sources: see docs/install.md.")
endif()

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
if(CSL_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
    # Eigen 3.4.0 loads a complex float through a pointer to double, which the processor allows.
    add_compile_options(-fno-sanitize=alignment)
    add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/dependencies.cmake)
include(cmake/layout.cmake)

enable_testing()
add_subdirectory(lib)
if(ENABLE_PYTHON)
    include(cmake/python.cmake)
    add_subdirectory(python/csl)
    add_subdirectory(grc)
    add_subdirectory(apps)
endif()
if(NOT SKBUILD)
    if(ENABLE_TESTING)
        add_subdirectory(tests/kernel)
    endif()
    install(FILES README.md LICENSE DESTINATION ${CSL_DOC_DIR} OPTIONAL)
    install(DIRECTORY docs DESTINATION ${CSL_DOC_DIR})
    # install_manifest.txt will not do for `uninstall`: making the .deb overwrites it, and it
    # leaves out DESTDIR.
    install(CODE "
        if(NOT \"\$ENV{DESTDIR}\" MATCHES /_CPack_Packages/)
            list(TRANSFORM CMAKE_INSTALL_MANIFEST_FILES PREPEND \"\$ENV{DESTDIR}\" OUTPUT_VARIABLE all)
            file(WRITE \"${PROJECT_BINARY_DIR}/installed_files.txt\" \"\${all}\")
        endif()")
    add_custom_target(uninstall
        ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake VERBATIM)
    include(cmake/deb.cmake)
endif()
