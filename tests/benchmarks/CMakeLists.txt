find_package(benchmark REQUIRED)

add_executable(turbid_benchmarks main.cc machine_limits.cc upwind_benchmarks.cc)
set_target_properties(turbid_benchmarks PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(turbid_benchmarks PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(turbid_benchmarks PRIVATE turbid turbid_internals benchmark::benchmark)
