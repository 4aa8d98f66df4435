cmake_minimum_required(VERSION 3.18)
project(virtual-radios LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-O3 -fcx-limited-range -fno-trapping-math -Wall -Wextra)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(UHD REQUIRED IMPORTED_TARGET uhd)
pkg_check_modules(SOAPY REQUIRED IMPORTED_TARGET SoapySDR)

add_library(air OBJECT air.cc ether.cc path.cc)

# Each driver stack loads every file in its folder, so they are kept apart.
add_library(virtual_usrp MODULE usrp.cc)
target_link_libraries(virtual_usrp air PkgConfig::UHD)
set_target_properties(virtual_usrp PROPERTIES LIBRARY_OUTPUT_DIRECTORY uhd)

add_library(soapy_device OBJECT soapy_device.cc transmit_queue.cc)
target_link_libraries(soapy_device PkgConfig::SOAPY Threads::Threads)

add_library(virtual_soapy MODULE soapy.cc)
target_link_libraries(virtual_soapy air soapy_device)
set_target_properties(virtual_soapy PROPERTIES LIBRARY_OUTPUT_DIRECTORY soapy)

add_library(stand_ins MODULE stand_ins.cc)
target_link_libraries(stand_ins air soapy_device)
set_target_properties(stand_ins PROPERTIES LIBRARY_OUTPUT_DIRECTORY stand_ins)
