# Writes the weights that are built into the library as a C++ source, and sets `built_in_source`.
# Their first part, the general read-out, is always needed. pyphrm/export/weights.py has the layout.
set(weights ${PROJECT_SOURCE_DIR}/csrc/models/face.bin)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${weights})
set(word "(..)(..)(..)(..)")
if(PYPHRM_BUILT_IN_MODEL)
  file(READ ${weights} words HEX)
else()
  file(READ ${weights} count OFFSET 24 LIMIT 4 HEX)
  string(REGEX REPLACE "${word}" "0x\\4\\3\\2\\1" count ${count})
  math(EXPR size "28 + 4 * ${count}")
  file(READ ${weights} words LIMIT ${size} HEX)
endif()
string(REGEX REPLACE "${word}" "0x\\4\\3\\2\\1,\n" words "${words}")

set(built_in_source ${PROJECT_BINARY_DIR}/built_in.cpp)
file(CONFIGURE OUTPUT ${built_in_source} @ONLY CONTENT [[
#include <cstddef>
#include <cstdint>
namespace pyphrm {
extern const std::uint32_t kBuiltIn[] = {@words@};
extern const std::size_t kBuiltInWords = sizeof kBuiltIn / sizeof *kBuiltIn;
}
]])
