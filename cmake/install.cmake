# Installs the C library for find_package(pyphrm) and for pkg-config.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# A C program that links the static library needs the C++ run time.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+.*|m)$")
list(REMOVE_DUPLICATES runtime)
list(TRANSFORM runtime PREPEND -l OUTPUT_VARIABLE runtime_flags)
list(JOIN runtime_flags " " runtime_flags)
if(BUILD_SHARED_LIBS)
  set(runtime_flags "")
  # The kernels of training and of the benchmark are not part of the C API.
  target_link_options(pyphrm PRIVATE $<IF:$<PLATFORM_ID:Darwin,iOS>,LINKER:-dead_strip,LINKER:--gc-sections>)
else()
  target_link_libraries(pyphrm INTERFACE ${runtime})
endif()

install(TARGETS pyphrm EXPORT pyphrm INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES csrc/include/pyphrm.h TYPE INCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pyphrm)
install(EXPORT pyphrm NAMESPACE pyphrm:: FILE pyphrmConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(pyphrmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/pyphrmConfigVersion.cmake DESTINATION ${package_folder})

# Relative to the file itself, so that the prefix can be chosen at install time.
file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/pyphrm.pc.in pyphrm.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/pyphrm.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
