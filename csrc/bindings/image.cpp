#include "bindings/image.h"

#include <pybind11/stl.h>

#include <algorithm>
#include <cstring>

namespace pyphrm::bind_image {

void describe(Image& image, int transfer, double pixel_aspect) {
  for (const Transfer hdr : {Transfer::kPq, Transfer::kHlg}) {
    if (transfer == static_cast<int>(hdr)) image.transfer = hdr;
  }
  require(pixel_aspect >= 0.125 && pixel_aspect <= 8, "wrong shape of pixel");
  image.pixel_aspect = pixel_aspect;
}

HeldImage make(const py::tuple& planes, const Dense<float>& to_rgb, int transfer,
               double pixel_aspect) {
  require(planes.size() >= 1 && planes.size() <= 3, "wrong number of planes");
  require_shape(to_rgb, {3, 4});
  HeldImage held{{}, planes};
  Image& image = held.image;
  int channels = 0;
  for (const py::handle array : planes) {
    require(py::isinstance<py::array>(array), "a plane is no array");
    image.planes[image.plane_count] = plane_of(py::reinterpret_borrow<py::array>(array), 0);
    channels += image.planes[image.plane_count++].channels;
  }
  require(channels == 1 || channels == 3, "wrong number of channels");
  std::memcpy(&image.to_rgb, to_rgb.data(), sizeof image.to_rgb);
  describe(image, transfer, pixel_aspect);
  return held;
}

// Luma and the two chromas, each as its bytes, its height, its width and the bytes of a line.
using Lines = std::array<std::tuple<py::object, int, int, int>, 3>;

HeldImage of_yuv(const Lines& planes, int colour_space, bool full_range, int bits, int transfer,
                 double pixel_aspect, bool mirrored) {
  require(bits >= 8 && bits <= 16, "wrong depth");
  const int item = bits == 8 ? 1 : 2;
  py::tuple views(3);
  Image image{{}, 0, yuv_to_rgb(colour_space, full_range, bits)};
  for (const auto& [bytes, height, width, line] : planes) {
    const py::memoryview view(bytes);
    const Py_buffer& buffer = *PyMemoryView_GET_BUFFER(view.ptr());
    require(std::min(height, width) >= 1 && std::max(height, width) <= kLongestSide &&
                line >= width * item && line % item == 0 && PyBuffer_IsContiguous(&buffer, 'C') &&
                py::ssize_t{height - 1} * line + width * item <= buffer.len,
            "wrong shape");
    views[image.plane_count] = view;
    image.planes[image.plane_count++] = {
        static_cast<const char*>(buffer.buf) + (mirrored ? (width - 1) * item : 0),
        item == 1 ? Sample::kUint8 : Sample::kUint16,
        height,
        width,
        1,
        {line / item, mirrored ? -1 : 1, 1}};
  }
  describe(image, transfer, pixel_aspect);
  return {image, std::move(views)};
}

template <int kChannels>
Dense<float> resize(const HeldImage& held, const Corners& corners, int height, int width) {
  require(height >= 1 && height <= kLongestSide && width >= 1 && width <= kLongestSide,
          "wrong size");
  const Box box = box_of(corners);
  Dense<float> out =
      kChannels == 3 ? Dense<float>({height, width, 3}) : Dense<float>({height, width});
  float* to = out.mutable_data();
  {
    py::gil_scoped_release release;
    thread_local Buffer scratch;
    if (kChannels == 3)
      held.image.resize(box, height, width, to, scratch);
    else
      held.image.resize_brightness(box, height, width, to, scratch);
  }
  return out;
}

const Registration registration([](py::module_& module) {
  py::class_<HeldImage>(module, "Image")
      .def(py::init(&make), py::arg(), py::arg(), py::arg() = 0, py::arg() = 1.0)
      .def_static("of_yuv", &of_yuv)
      .def_property_readonly("pixel_aspect",
                             [](const HeldImage& held) { return held.image.pixel_aspect; })
      .def_property_readonly("height", [](const HeldImage& held) { return held.image.height(); })
      .def_property_readonly("width", [](const HeldImage& held) { return held.image.width(); })
      .def("turned", [](const HeldImage& held,
                        int turns) { return HeldImage{held.image.turned(turns), held.owner}; })
      .def("resize", &resize<3>)
      .def("resize_brightness", &resize<1>);
});

}  // namespace pyphrm::bind_image
