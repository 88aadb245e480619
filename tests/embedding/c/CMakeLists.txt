cmake_minimum_required(VERSION 3.20)
project(pyphrm_checks LANGUAGES C CXX)
find_package(Threads REQUIRED)

set(PYPHRM_WERROR ON CACHE BOOL "")
add_subdirectory(../../.. pyphrm)

add_executable(kernel kernel.c)
add_executable(monitor_test monitor_test.cpp)
target_compile_features(monitor_test PRIVATE cxx_std_17)
target_link_libraries(kernel PRIVATE pyphrm::pyphrm)
target_link_libraries(monitor_test PRIVATE pyphrm::pyphrm Threads::Threads)

if(FUZZ)
  add_executable(fuzz fuzz.cpp)
  target_compile_features(fuzz PRIVATE cxx_std_17)
  target_link_libraries(fuzz PRIVATE pyphrm::pyphrm -fsanitize=fuzzer)
  target_compile_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()
