cmake_minimum_required(VERSION 3.20)
project(monitor LANGUAGES C CXX)

find_package(pyphrm 0.1 REQUIRED)
add_executable(monitor monitor.c)
target_link_libraries(monitor PRIVATE pyphrm::pyphrm)
