cmake_minimum_required(VERSION 3.13)
project(acds C)

file(GLOB sources src/*.c)
add_library(acds STATIC ${sources})
target_include_directories(acds PUBLIC src)
set_target_properties(acds PROPERTIES C_STANDARD 99)
if(NOT MSVC)
  target_link_libraries(acds PUBLIC m)
endif()

# A firmware that includes this folder gets the library alone.
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  add_executable(sil extras/sil.c)
  target_link_libraries(sil acds)
endif()
