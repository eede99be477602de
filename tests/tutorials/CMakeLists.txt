if(NOT TARGET splitkit_tutorials)
  add_subdirectory(${PROJECT_SOURCE_DIR}/tutorials tutorials)
endif()

# The system's Python comes first, since packages of NumPy and petsc4py are built for it.
find_program(SPLITKIT_TUTORIAL_PYTHON python3 HINTS /usr/bin REQUIRED)
set(check ${SPLITKIT_TUTORIAL_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/output_test.py)
set(on_two_ranks ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2)

file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tutorials/*.c)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  splitkit_add_test(tutorials.${name} 2 ${check} ${name} ${on_two_ranks} $<TARGET_FILE:tutorial_${name}>)
endforeach()

splitkit_add_test(tutorials.petsc4py 2 ${CMAKE_COMMAND} -E env PETSC_DIR=${SPLITKIT_PETSC_PREFIX}
                  PYTHONPATH=${SPLITKIT_PETSC_PREFIX}/lib/python3/dist-packages:${SPLITKIT_PETSC_PREFIX}/lib
                  ${check} petsc4py ${on_two_ranks} ${SPLITKIT_TUTORIAL_PYTHON}
                  ${PROJECT_SOURCE_DIR}/tutorials/time_stepping.py -dll_append $<TARGET_LINKER_FILE:splitkit>)
