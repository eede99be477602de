# Defines splitkit_metis, which carries METIS if there is one. Without it, nested dissection takes the levels of a
# breadth-first search as separators. PETSc's own copy comes first, since a program must not load two.
option(SPLITKIT_WITH_METIS "Use METIS for nested dissection, if it is found" ON)
add_library(splitkit_metis INTERFACE)
if(NOT SPLITKIT_WITH_METIS)
  return()
endif()

find_path(SPLITKIT_METIS_INCLUDE_DIR metis.h HINTS ${SPLITKIT_PETSC_INCLUDE_DIRS})
find_library(SPLITKIT_METIS_LIBRARY metis HINTS ${SPLITKIT_PETSC_LIBRARY_DIRS})
if(SPLITKIT_METIS_INCLUDE_DIR AND SPLITKIT_METIS_LIBRARY)
  # Scotch has a header of this name, which lacks the function.
  file(STRINGS ${SPLITKIT_METIS_INCLUDE_DIR}/metis.h _splitkit_has_separators REGEX METIS_ComputeVertexSeparator)
endif()
if(_splitkit_has_separators)
  message(STATUS "Found METIS: ${SPLITKIT_METIS_LIBRARY}")
  target_include_directories(splitkit_metis SYSTEM INTERFACE ${SPLITKIT_METIS_INCLUDE_DIR})
  target_link_libraries(splitkit_metis INTERFACE ${SPLITKIT_METIS_LIBRARY})
  set(SPLITKIT_HAVE_METIS ON)
else()
  message(STATUS "METIS was not found, so -pc_type frontal will take longer on irregular meshes in space")
endif()
