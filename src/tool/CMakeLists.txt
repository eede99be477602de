find_package(ZLIB REQUIRED)
find_package(Threads REQUIRED)

# Whoever links this also links SplitKit: the programs as a shared library, the tests as objects.
file(GLOB_RECURSE tool_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER tool_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(splitkit_tool STATIC ${tool_sources})
target_link_libraries(splitkit_tool PUBLIC splitkit_problems splitkit_petsc ZLIB::ZLIB Threads::Threads)

add_executable(splitkit_command main.cpp)
set_target_properties(splitkit_command PROPERTIES OUTPUT_NAME splitkit)
target_link_libraries(splitkit_command PRIVATE splitkit_tool splitkit)
target_compile_definitions(splitkit_command PRIVATE SPLITKIT_VERSION_TEXT="${PROJECT_VERSION}")
install(TARGETS splitkit_command)

configure_file(splitkit_plot.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/splitkit-plot COPYONLY)
install(PROGRAMS splitkit_plot.py TYPE BIN RENAME splitkit-plot)

add_executable(splitkit_demo ${PROJECT_SOURCE_DIR}/tutorials/demo.cpp)
target_link_libraries(splitkit_demo PRIVATE splitkit_tool splitkit)
