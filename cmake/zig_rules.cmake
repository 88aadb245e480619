# Zig's archiver is a subcommand too. These rules must be set after CMake has set its own.
foreach(language C CXX)
  set(CMAKE_${language}_ARCHIVE_CREATE "\"${PYPHRM_ZIG}\" ar qcs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_APPEND "\"${PYPHRM_ZIG}\" ar qs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_FINISH "")
endforeach()
