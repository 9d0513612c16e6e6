cmake_minimum_required(VERSION 3.20)
project(heat LANGUAGES C CXX)
find_package(Turbid REQUIRED)

add_executable(heat heat.cc)
target_link_libraries(heat PRIVATE Turbid::turbid)

enable_testing()
add_test(NAME heat COMMAND heat)
