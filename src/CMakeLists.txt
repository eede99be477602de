file(GLOB_RECURSE support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(splitkit_support STATIC ${support_sources})
target_include_directories(splitkit_support PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(splitkit_support PUBLIC SplitKit::petsc)

# The only folder that sees PETSc's private headers.
file(GLOB petsc_sources CONFIGURE_DEPENDS petsc/*.cpp)
add_library(splitkit_petsc STATIC ${petsc_sources})
target_link_libraries(splitkit_petsc PUBLIC splitkit_support)

# Objects rather than an archive: the types enlist themselves, and the tests link them to reach the internals.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
     kernels/*.cpp matrix/*.cpp spectrum/*.cpp solvers/*.cpp analysis/*.cpp pc/*.cpp methods/*.cpp ksp/*.cpp plugin/*.cpp)
add_library(splitkit_objects OBJECT ${library_sources})
target_link_libraries(splitkit_objects PUBLIC splitkit_petsc splitkit_metis)
if(SPLITKIT_HAVE_METIS)
  set_source_files_properties(kernels/frontal/ordering/separator.cpp PROPERTIES COMPILE_DEFINITIONS SPLITKIT_HAVE_METIS)
endif()

# Under CMAKE_UNITY_BUILD each folder is one unit, which saves compiler and linter from reading PETSc's headers anew.
set_target_properties(splitkit_objects PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS library_sources)
  file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  get_filename_component(folder ${folder} DIRECTORY)
  string(MAKE_C_IDENTIFIER ${folder} group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()

# Only files named for an instruction set are compiled for it; the choice among them is made at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  file(GLOB_RECURSE avx2_sources CONFIGURE_DEPENDS kernels/*_avx2.cpp)
  file(GLOB_RECURSE avx512_sources CONFIGURE_DEPENDS kernels/*_avx512.cpp)
  set_source_files_properties(${avx2_sources} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(${avx512_sources} PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512vl;-mavx512dq;-mfma")
endif()

add_library(splitkit SHARED)
add_library(SplitKit::splitkit ALIAS splitkit)
target_link_libraries(splitkit PUBLIC SplitKit::petsc PRIVATE splitkit_objects)
target_include_directories(splitkit PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(splitkit PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(splitkit PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/plugin/exports.map)
endif()

add_subdirectory(fortran)
add_subdirectory(problems)
add_subdirectory(tool)
