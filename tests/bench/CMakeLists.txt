add_executable(splitkit_bench bench.cpp chosen_system.cpp further_solves.cpp given_line.cpp line_race.cpp petsc_lines.cpp)
target_link_libraries(splitkit_bench PRIVATE splitkit_tool splitkit)

# Only `make bench` builds these, though the lint reads them.
foreach(measurement alpha_scan costs kernels)
  add_executable(splitkit_bench_${measurement} EXCLUDE_FROM_ALL ${measurement}.cpp)
  target_link_libraries(splitkit_bench_${measurement} PRIVATE splitkit_tool splitkit)
endforeach()
add_executable(splitkit_bench_ranks EXCLUDE_FROM_ALL ../ranks/count_traffic.cpp ../ranks/traffic.cpp chosen_system.cpp)
set_source_files_properties(../ranks/traffic.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(splitkit_bench_ranks PRIVATE splitkit_tool splitkit)
add_executable(splitkit_bench_bandwidth EXCLUDE_FROM_ALL bandwidth.cpp)
target_link_libraries(splitkit_bench_bandwidth PRIVATE splitkit_objects)

find_package(Python3 COMPONENTS Interpreter)
if(Python3_FOUND)
  splitkit_add_test(bench.smoke 2 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/smoke_test.py ${PROJECT_BINARY_DIR}
                    ${MPIEXEC_EXECUTABLE})
endif()
