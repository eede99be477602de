include(python.cmake)

foreach(name import scipy direct process)
  splitkit_add_test(python.${name} 1 ${splitkit_with_package} ${SPLITKIT_PYTHON}
                    ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
endforeach()
splitkit_add_test(python.distributed 3 ${splitkit_with_package} ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3
                  ${SPLITKIT_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/distributed_test.py)
