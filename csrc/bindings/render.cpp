#include "simulate/render.h"

#include <cstring>

#include "bindings/common.h"

namespace pyphrm::bind_render {

Texture texture(const Dense<float>& array, int depth) {
  require_shape(array, {-1, -1, depth});
  require(array.shape(0) >= 2 && array.shape(1) >= 2 && array.size() < (1 << 30), "bad texture");
  return {array.data(), static_cast<int>(array.shape(0)), static_cast<int>(array.shape(1))};
}

void render(const Dense<float>& surface, const Dense<float>& rig, const Dense<float>& background,
            const Dense<float>& row, const Dense<float>& noise, Dense<std::uint8_t> out) {
  require_shape(out, {-1, -1, 3});
  require_shape(row, {sizeof(Pose) / sizeof(float)});
  require_shape(noise, {out.shape(0) * out.shape(1), 4});
  Pose pose;
  std::memcpy(&pose, row.data(), sizeof pose);
  const Texture textures[] = {texture(surface, 8), texture(rig, 8), texture(background, 4)};
  std::uint8_t* pixels = out.mutable_data();
  py::gil_scoped_release release;
  render_head(textures[0], textures[1], textures[2], pose, noise.data(),
              static_cast<int>(out.shape(0)), static_cast<int>(out.shape(1)), pixels);
}

const Registration registration([](py::module_& module) { module.def("render_head", &render); });

}  // namespace pyphrm::bind_render
