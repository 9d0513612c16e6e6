cmake_minimum_required(VERSION 3.20)
project(sp3 LANGUAGES C CXX)
find_package(Turbid REQUIRED)

add_library(sp3 MODULE sp3.cc)
target_link_libraries(sp3 PRIVATE Turbid::turbid)

# The parameter file looks for the plugin beside itself.
configure_file(glow.prm glow.prm COPYONLY)

find_program(TURBID_PROGRAM turbid REQUIRED)
enable_testing()
add_test(NAME sp3 COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.py ${TURBID_PROGRAM})
