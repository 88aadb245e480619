#include <algorithm>
#include <cstdint>

#include "api/common.h"
#include "core/riesz.h"
#include "kernels/frame_difference.h"

using namespace pyphrm;

struct pyphrm_flow {
  RieszFlow flow;
  bool started = false;
};

namespace {

bool is_valid(const pyphrm_plane* plane) {
  constexpr double kFar = 1e12;
  return plane && plane->data && within(plane->sample, PYPHRM_UINT8, PYPHRM_FLOAT32) &&
         within(plane->height, 1, kLongestSide) && within(plane->width, 1, kLongestSide) &&
         within(plane->channels, 1, kLongestSide) && within(plane->row_stride, -kFar, kFar) &&
         within(plane->pixel_stride, -kFar, kFar) && within(plane->channel_stride, -kFar, kFar);
}

Plane plane_from(const pyphrm_plane& plane) {
  return {plane.data,
          static_cast<Sample>(plane.sample),
          static_cast<int>(plane.height),
          static_cast<int>(plane.width),
          static_cast<int>(plane.channels),
          {plane.row_stride, plane.pixel_stride, plane.channel_stride}};
}

}  // namespace

size_t pyphrm_area_resize_scratch(const pyphrm_plane* plane) {
  return is_valid(plane) ? area_resize_scratch(plane_from(*plane)) : 0;
}

pyphrm_status pyphrm_area_resize(const pyphrm_plane* plane, const pyphrm_box* box, int height,
                                 int width, float* out, float* scratch, size_t scratch_floats) {
  if (!is_valid(plane) || (box && !is_usable(box_from(*box))) || !within(height, 1, kLongestSide) ||
      !within(width, 1, kLongestSide) || !out || !scratch ||
      scratch_floats < pyphrm_area_resize_scratch(plane)) {
    return PYPHRM_INVALID_ARGUMENT;
  }
  const Box whole{0, 0, static_cast<double>(plane->width), static_cast<double>(plane->height)};
  area_resize(plane_from(*plane), box ? box_from(*box) : whole,
              Grid{out, height, width, {width * plane->channels, plane->channels, 1}}, scratch);
  return PYPHRM_OK;
}

pyphrm_status pyphrm_frame_difference(const void* frames, int sample, size_t count, size_t size,
                                      float* out) {
  if (!frames || !out || count < 1 || size > PTRDIFF_MAX / sizeof(float) / count)
    return PYPHRM_INVALID_ARGUMENT;
  const std::ptrdiff_t values = (count - 1) * size;
  if (sample == PYPHRM_UINT8) {
    const auto* bytes = static_cast<const std::uint8_t*>(frames);
    subtract_bytes(bytes + size, bytes, values, out);
  } else if (sample == PYPHRM_FLOAT32) {
    const auto* floats = static_cast<const float*>(frames);
    subtract_floats(floats + size, floats, values, out);
  } else {
    return PYPHRM_INVALID_ARGUMENT;
  }
  return PYPHRM_OK;
}

pyphrm_status pyphrm_flow_create(int height, int width, pyphrm_flow** flow) {
  const bool valid = std::min(height, width) >= RieszFlow::kSmallestSide &&
                     std::max(height, width) <= RieszFlow::kLongestSide;
  return create(flow, valid, [&] { return new pyphrm_flow{RieszFlow(height, width)}; });
}

void pyphrm_flow_destroy(pyphrm_flow* flow) { delete flow; }

pyphrm_status pyphrm_riesz_flow(pyphrm_flow* flow, const pyphrm_plane* frame,
                                const pyphrm_box* regions, size_t region_count, float* out) {
  if (!regions) region_count = 0;
  if (!flow || !is_valid(frame) || !out || frame->channels != 1 ||
      frame->height != flow->flow.height() || frame->width != flow->flow.width() ||
      !std::all_of(regions, regions + region_count,
                   [](auto box) { return is_usable(box_from(box)); })) {
    return PYPHRM_INVALID_ARGUMENT;
  }
  flow->flow.push(plane_from(*frame));
  if (flow->started) {
    if (!regions) flow->flow.field(out);
    for (size_t i = 0; i < region_count; ++i) flow->flow.mean(box_from(regions[i]), out + 2 * i);
  }
  flow->started = true;
  return PYPHRM_OK;
}
