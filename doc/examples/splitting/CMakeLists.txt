cmake_minimum_required(VERSION 3.20)
project(splitting LANGUAGES C CXX)
find_package(Turbid REQUIRED)
find_program(MPIEXEC NAMES mpirun mpiexec REQUIRED)

add_executable(splitting splitting.cc)
target_link_libraries(splitting PRIVATE Turbid::turbid)

enable_testing()
add_test(NAME splitting COMMAND ${MPIEXEC} -n 2 $<TARGET_FILE:splitting>)
