find_package(GTest REQUIRED)
# For the dense truth. PETSc's pkg-config file keeps its own LAPACK private.
find_package(LAPACK REQUIRED)

set(SPLITKIT_MATRIX_DIR ${PROJECT_SOURCE_DIR}/../shared/matrices CACHE PATH "Public test matrices (optional)")
file(STRINGS ${PROJECT_SOURCE_DIR}/scripts/mpi.env test_environment)
# With more ranks than cores, a rank that waits must give way.
list(APPEND test_environment OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1
     SPLITKIT_MATRIX_DIR=${SPLITKIT_MATRIX_DIR} SPLITKIT_SKIP_DIR=${CMAKE_CURRENT_BINARY_DIR}/skips)

# After its summary, CTest prints what the suites have skipped.
set(skips "${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_BINARY_DIR}/skips")
file(WRITE ${PROJECT_BINARY_DIR}/CTestCustom.cmake
     "set(CTEST_CUSTOM_PRE_TEST \"${skips} -DCLEAR=ON -P ${CMAKE_CURRENT_SOURCE_DIR}/skips.cmake\")\n"
     "set(CTEST_CUSTOM_POST_TEST \"${skips} -P ${CMAKE_CURRENT_SOURCE_DIR}/skips.cmake\")\n")

# splitkit_add_test(<name> <processes> <command>...): a test in the MPI environment. Exit status 77 means skipped.
function(splitkit_add_test name processes)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" PROCESSORS ${processes} TIMEOUT 600
                                          SKIP_RETURN_CODE 77)
endfunction()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(splitkit_test_support OBJECT ${support_sources})
target_include_directories(splitkit_test_support PUBLIC .)
target_link_libraries(splitkit_test_support PUBLIC splitkit_petsc GTest::gtest ${LAPACK_LIBRARIES})
target_compile_options(splitkit_test_support PRIVATE -O1)

# splitkit_add_suite(<name> [<library>...]): the *_test.cpp files and helpers of tests/<name>, on 1, 2 and 3 ranks.
function(splitkit_add_suite name)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/${name}/*.cpp)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE splitkit_test_support splitkit_objects splitkit_problems ${ARGN})
  # The time of a suite goes into compiling it, not into its own code.
  target_compile_options(test_${name} PRIVATE -O0)
  foreach(ranks 1 2 3)
    splitkit_add_test(${name}.np${ranks} ${ranks} ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                      $<TARGET_FILE:test_${name}>)
  endforeach()
endfunction()

# A folder is a suite, unless it brings its own build rules.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
foreach(entry IN LISTS entries)
  file(GLOB tests CONFIGURE_DEPENDS ${entry}/*_test.cpp)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${entry}/CMakeLists.txt)
    add_subdirectory(${entry})
  elseif(tests)
    splitkit_add_suite(${entry})
  endif()
endforeach()
