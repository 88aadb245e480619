# A toolchain of the Clang in PyPI's ziglang, which brings each system's headers with it.
# PYPHRM_TARGET is x86_64-windows-gnu, aarch64-macos or x86_64-macos.
set(PYPHRM_TARGET x86_64-windows-gnu CACHE STRING "The system to build for, as Zig names it")
if(NOT EXISTS "${PYPHRM_ZIG}")  # pip's build environments come and go
  find_program(Python_EXECUTABLE NAMES python python3 REQUIRED)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -X utf8 -c "import ziglang; print(ziglang.__path__[0], end='')"
    OUTPUT_VARIABLE folder ENCODING UTF8 ERROR_QUIET)
  file(TO_CMAKE_PATH "${folder}" folder)
  unset(PYPHRM_ZIG CACHE)
  find_program(PYPHRM_ZIG NAMES zig zig.exe PATHS "${folder}" NO_DEFAULT_PATH)
  if(NOT PYPHRM_ZIG)
    message(FATAL_ERROR "The compiler is missing. Run: pip install \"ziglang==0.15.*\"")
  endif()
endif()
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES PYPHRM_TARGET PYPHRM_ZIG)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

if(PYPHRM_TARGET MATCHES macos)
  set(CMAKE_SYSTEM_NAME Darwin)
elseif(NOT CMAKE_HOST_WIN32)
  set(CMAKE_SYSTEM_NAME Windows)
endif()
string(REGEX MATCH "^[^-]+" CMAKE_SYSTEM_PROCESSOR "${PYPHRM_TARGET}")

# With a target named, Zig builds for that architecture's plainest CPU, and not for this one.
set(CMAKE_C_COMPILER "${PYPHRM_ZIG}" cc -target ${PYPHRM_TARGET})
set(CMAKE_CXX_COMPILER "${PYPHRM_ZIG}" c++ -target ${PYPHRM_TARGET})
# Only while CMake identifies the compiler. To link there, Zig would build its libraries once more.
set(CMAKE_C_FLAGS_INIT -c)
set(CMAKE_CXX_FLAGS_INIT -c)
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
set(CMAKE_USER_MAKE_RULES_OVERRIDE "${CMAKE_CURRENT_LIST_DIR}/zig_rules.cmake")
