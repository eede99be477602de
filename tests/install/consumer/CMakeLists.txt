cmake_minimum_required(VERSION 4.4)
project(Consumer LANGUAGES CXX)

if(SPLITKIT_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(SplitKit GIT_REPOSITORY ${SPLITKIT_GIT_URL} GIT_TAG origin/HEAD)
  FetchContent_MakeAvailable(SplitKit)
else()
  find_package(SplitKit REQUIRED)
endif()

add_executable(program program.cpp)
target_link_libraries(program PRIVATE SplitKit::splitkit)
