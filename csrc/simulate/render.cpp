#include "simulate/render.h"

#include <algorithm>
#include <cstring>

namespace pyphrm {
namespace {

using Quad = float __attribute__((vector_size(16)));
using IntQuad = int __attribute__((vector_size(16)));

Quad load(const float* from) {
  Quad quad;
  std::memcpy(&quad, from, sizeof quad);
  return quad;
}

Quad colour(const float (&rgb)[3]) { return Quad{rgb[0], rgb[1], rgb[2], 0}; }

Quad splat(float value) { return value - Quad{}; }

Quad clamp(Quad x, Quad low, Quad high) {
  x = x > low ? x : low;
  return x < high ? x : high;
}

// A place in a texture, from the first two values of a quad.
class Place {
 public:
  Place() = default;
  Place(const Texture& texture, int depth, Quad at) {
    at = clamp(at, Quad{}, Quad{texture.width - 1.01f, texture.height - 1.01f});
    const IntQuad whole = __builtin_convertvector(at, IntQuad);
    fraction_ = at - __builtin_convertvector(whole, Quad);
    corner_ = texture.texels + (whole[1] * texture.width + whole[0]) * depth;
  }

  Quad nearest(int first) const { return load(corner_ + first); }

  Quad bilinear(int first, int depth, int width) const {
    const float *top = corner_ + first, *bottom = top + depth * width;
    const Quad left = load(top) + fraction_[1] * (load(bottom) - load(top));
    const Quad right =
        load(top + depth) + fraction_[1] * (load(bottom + depth) - load(top + depth));
    return left + fraction_[0] * (right - left);
  }

 private:
  Quad fraction_;
  const float* corner_;
};

// Where a point of the head's texture lies once the head has turned and pulled its face, and how
// much that creases it.
Quad deformed(Quad at, const Texture& rig, const Pose& pose, float& crease) {
  const Place place(rig, 8, at);
  const Quad a = place.nearest(0), b = place.nearest(4);
  crease = b[2] * pose.creases[0] + b[3] * pose.creases[1];
  const Quad across = a * Quad{pose.turn[0], 0, pose.smile, 0};
  const Quad down =
      a * Quad{pose.turn[1], pose.jaw, 0, pose.smile} + b * Quad{pose.brow, pose.blink};
  const Quad pairs = __builtin_shufflevector(across, down, 0, 4, 1, 5) +
                     __builtin_shufflevector(across, down, 2, 6, 3, 7);
  return at - pairs - __builtin_shufflevector(pairs, pairs, 2, 3, 0, 1);
}

}  // namespace

void render_head(const Texture& given_surface, const Texture& rig, const Texture& given_background,
                 const Pose& given_pose, const float* noise, int height, int width,
                 std::uint8_t* out) {
  // Copies, which cannot alias the bytes written below.
  const Pose pose = given_pose;
  const Texture surface = given_surface, background = given_background;
  const float *m = pose.to_texture, *b = pose.to_background;
  const Quad pulse = colour(pose.pulse), light = 1.0f + colour(pose.face_light);
  const Quad gloss = colour(pose.gloss), gain = colour(pose.gain), tint = colour(pose.side_tint);
  // Finding a run of places first, then shading it, keeps each loop's chain of waits short.
  constexpr int kRun = 64;
  Place places[kRun];
  float creases[kRun];
  for (int y = 0; y < height; ++y) {
    const Quad row_start{m[1] * y + m[2], m[4] * y + m[5]}, step{m[0], m[3]};
    const Quad behind_start{b[1] * y + b[2], b[4] * y + b[5]}, behind_step{b[0], b[3]};
    for (int x = 0; x < width; x += kRun) {
      const int run = std::min(kRun, width - x);
      for (int i = 0; i < run; ++i) {
        places[i] =
            Place(surface, 8, deformed(row_start + splat(x + i) * step, rig, pose, creases[i]));
      }
      for (int i = 0; i < run; ++i, noise += 4, out += 3) {
        Quad pixel = places[i].bilinear(0, 8, surface.width);
        const float opacity = pixel[3];
        const Quad skin = places[i].bilinear(4, 8, surface.width);
        const float slope = skin[2] * pose.side_light[0] + skin[3] * pose.side_light[1];
        pixel = pixel * (light + (slope + creases[i]) * tint + skin[0] * pulse) + skin[1] * gloss;
        if (opacity < 0.999f) {
          const Place place(background, 4, behind_start + splat(x + i) * behind_step);
          const Quad behind = place.bilinear(0, 4, background.width);
          pixel = behind + opacity * (pixel - behind);
        }
        pixel = clamp(pixel * gain + load(noise) + 0.5f, Quad{}, splat(255));
        const IntQuad levels = __builtin_convertvector(pixel, IntQuad);
        for (int c = 0; c < 3; ++c) out[c] = static_cast<std::uint8_t>(levels[c]);
      }
    }
  }
}

}  // namespace pyphrm
