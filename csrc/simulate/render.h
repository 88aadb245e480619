// The face simulator's inner loop: one frame of a moving, pulsing head before a background.
// pyphrm/simulate/portrait.py draws the textures and pyphrm/simulate/face.py the poses.
#pragma once

#include <cstdint>

namespace pyphrm {

struct Texture {
  const float* texels;
  int height, width;
};

// One row of the pose table. The order is that of POSE in pyphrm/simulate/face.py.
struct Pose {
  float to_texture[6];     // the affine map from a pixel to the head's texture
  float to_background[6];  // and to the background's
  float turn[2];           // texels of parallax per unit of depth
  float jaw, smile, brow;  // texels
  float blink;             // 0 open, 1 shut
  float pulse[3];          // relative change of red, green and blue
  float side_light[2];     // relative change per unit of the surface's slope
  float side_tint[3];      // the colour of that light, beside the rest
  float creases[2];        // relative change per unit of the rig's two creases
  float face_light[3];     // relative change on the head alone, as from a screen
  float gloss[3];          // levels of specular light
  float gain[3];           // exposure and white balance
};

// `surface` holds red, green, blue, opacity, pulse depth, gloss and the two slopes; `rig` holds
// depth, jaw, smile x and y, brow and eye weights, and the creases of a smile and of raised brows;
// `background` holds four values. `noise` holds four values a pixel, and `out` three.
void render_head(const Texture& surface, const Texture& rig, const Texture& background,
                 const Pose& pose, const float* noise, int height, int width, std::uint8_t* out);

}  // namespace pyphrm
