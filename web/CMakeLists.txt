# The C library as one WebAssembly file with no JavaScript beside it. web/build.py runs this.
cmake_minimum_required(VERSION 3.20)
project(pyphrm_web LANGUAGES CXX)

option(PYPHRM_SCALAR "Build without SIMD, to measure what SIMD gains" OFF)

if(NOT PYPHRM_SCALAR)
  add_compile_options(-msimd128)
endif()
add_subdirectory(.. library EXCLUDE_FROM_ALL)
if(PYPHRM_SCALAR)
  target_compile_options(kernels_wasm PRIVATE -mno-simd128)
  target_compile_options(pyphrm PRIVATE -mno-simd128)
endif()

set(header ${CMAKE_CURRENT_SOURCE_DIR}/../csrc/include/pyphrm.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
file(STRINGS ${header} functions REGEX "^PYPHRM_API ")
list(JOIN functions " " functions)
string(REGEX MATCHALL "pyphrm_[a-z0-9_]+\\(" functions "${functions}")
list(TRANSFORM functions REPLACE "(.*)\\(" "_\\1")
list(JOIN functions "," functions)

file(CONFIGURE OUTPUT empty.cpp CONTENT "")
add_executable(engine ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp)
set_target_properties(engine PROPERTIES OUTPUT_NAME pyphrm SUFFIX .wasm)
target_link_libraries(engine PRIVATE pyphrm)
target_link_options(engine PRIVATE
  --no-entry -sSTANDALONE_WASM -sEXPORTED_FUNCTIONS=_malloc,_free,${functions}
  -sALLOW_MEMORY_GROWTH -sINITIAL_MEMORY=8MB -sTOTAL_STACK=1MB -sABORTING_MALLOC=0)
