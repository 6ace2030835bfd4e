# Another module that uses an installed gr-csl.
cmake_minimum_required(VERSION 3.19)
project(consumer C CXX)

find_package(gnuradio-csl 1.0 REQUIRED)

# Each installed header must compile from what is installed.
get_target_property(include_dir gnuradio::gnuradio-csl INTERFACE_INCLUDE_DIRECTORIES)
file(GLOB_RECURSE headers RELATIVE ${include_dir} ${include_dir}/gnuradio/csl/*.h)
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>\n")
file(WRITE ${PROJECT_BINARY_DIR}/all_headers.h ${headers})

add_executable(consumer consumer.cc)
target_include_directories(consumer PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-csl)
