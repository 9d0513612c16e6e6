cmake_minimum_required(VERSION 3.20)
project(reconstruction LANGUAGES C CXX)
find_package(Turbid REQUIRED)

add_executable(reconstruction reconstruction.cc)
target_link_libraries(reconstruction PRIVATE Turbid::turbid)

enable_testing()
add_test(NAME reconstruction COMMAND reconstruction)
