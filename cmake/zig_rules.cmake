# What must be set after CMake has identified the compiler and set its own rules.
foreach(language C CXX)
  set(CMAKE_${language}_FLAGS_INIT -g0)
  # Zig's archiver is a subcommand too.
  set(CMAKE_${language}_ARCHIVE_CREATE "\"${PYPHRM_ZIG}\" ar qcs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_APPEND "\"${PYPHRM_ZIG}\" ar qs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_FINISH "")
endforeach()
