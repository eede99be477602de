# Unlike the other suites, this one runs on eight ranks.
add_executable(test_ranks exchange_test.cpp solve_test.cpp traffic.cpp ../coupled/systems.cpp ../multilevel/systems.cpp)
target_link_libraries(test_ranks PRIVATE splitkit_test_support splitkit_objects splitkit_problems)
target_compile_options(test_ranks PRIVATE -O0)
set_source_files_properties(traffic.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
splitkit_add_test(ranks.np8 8 ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 8 $<TARGET_FILE:test_ranks>)
