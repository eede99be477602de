# The package is plain Python beside a link to the library, so building it needs no Python. The build tree has a copy
# in python/, for the tests and for pip.
set(SPLITKIT_INSTALL_PYTHONDIR lib/python3/dist-packages CACHE STRING "The Python package's place under the prefix")
set(built ${PROJECT_BINARY_DIR}/python/splitkit)

file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/splitkit splitkit/*.py splitkit/py.typed)
foreach(name IN LISTS files)
  configure_file(splitkit/${name} ${built}/${name} COPYONLY)
endforeach()
file(WRITE ${built}/petsc.txt "PETSc ${SPLITKIT_PETSC_PETSc_VERSION} in ${SPLITKIT_PETSC_PREFIX}\n")
file(WRITE ${built}/version.txt "${PROJECT_VERSION}\n")

set(library ${CMAKE_SHARED_LIBRARY_PREFIX}splitkit${CMAKE_SHARED_LIBRARY_SUFFIX})
file(CREATE_LINK ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${library} ${built}/libsplitkit.so SYMBOLIC)
get_filename_component(installed ${SPLITKIT_INSTALL_PYTHONDIR}/splitkit ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH installed_library ${installed} ${CMAKE_INSTALL_FULL_LIBDIR}/${library})
file(CREATE_LINK ${installed_library} ${CMAKE_CURRENT_BINARY_DIR}/libsplitkit.so SYMBOLIC)

list(TRANSFORM files PREPEND splitkit/)
install(FILES ${files} ${built}/petsc.txt ${built}/version.txt ${CMAKE_CURRENT_BINARY_DIR}/libsplitkit.so
        DESTINATION ${SPLITKIT_INSTALL_PYTHONDIR}/splitkit)
