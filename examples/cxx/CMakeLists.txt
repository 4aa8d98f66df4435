cmake_minimum_required(VERSION 3.18)
project(hello LANGUAGES CXX)

find_package(gnuradio-noncoherent REQUIRED)
add_executable(hello hello.cc)
target_link_libraries(hello PRIVATE gnuradio::gnuradio-noncoherent)
