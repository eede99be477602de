# A tarball, and on Debian a .deb. Either works only with the PETSc that it was built against.
set(CPACK_PACKAGE_NAME splitkit)
set(CPACK_PACKAGE_CONTACT "The SplitKit developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_GENERATOR TGZ)

find_program(SPLITKIT_DPKG dpkg-query)
if(SPLITKIT_DPKG)
  list(APPEND CPACK_GENERATOR DEB)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  # The package that holds SLEPc's header brings the matching SLEPc, PETSc and MPI with it.
  execute_process(COMMAND ${SPLITKIT_DPKG} --search ${SPLITKIT_SLEPC_PREFIX}/include/slepcconf.h
                  OUTPUT_VARIABLE slepc_owner ERROR_QUIET)
  string(REGEX MATCH "^[^:]+" slepc_package "${slepc_owner}")
  set(dependencies ${slepc_package} libstdc++6 zlib1g)
  if(SPLITKIT_HAVE_METIS)
    list(APPEND dependencies libmetis5)
  endif()
  list(JOIN dependencies ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-petsc4py, python3-scipy")
endif()
include(CPack)
