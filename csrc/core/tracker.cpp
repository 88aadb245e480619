#include "core/tracker.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

constexpr int kSide = kCropSide;
constexpr double kMargin = 0.2;
constexpr int kMostSteps = 12;
constexpr double kSettledCells = 0.1;  // the error left is a tenth of the last step, or less
constexpr double kTemplateMemoryS = 1.0;
constexpr float kLeastMatch = 0.6f;
constexpr float kLargestDrop = 0.1f;  // from one frame to the next: more is a cut

// Weights that favour the middle of the face over hair and background, and sum to 1.
struct Window {
  alignas(64) float weight[kCropPixels] = {};
  alignas(64) float x[kCropPixels] = {}, y[kCropPixels] = {};  // from the centre, in half crops

  Window() {
    float total = 0;
    for (int i = 0; i < kCropPixels; ++i) {
      x[i] = (i % kSide + 0.5f) / (kSide / 2) - 1;
      y[i] = (i / kSide + 0.5f) / (kSide / 2) - 1;
      const float radius2 = (x[i] * x[i] + y[i] * y[i]) / (0.86f * 0.86f);
      total += weight[i] = std::max(0.0f, 1 - radius2 * radius2);
    }
    for (float& value : weight) value /= total;
  }
};
const Window window;

// The window is empty within two cells of the border, so neighbours may wrap round a row's end.
constexpr int kFirst = 2 * kSide, kEnd = kCropPixels - 2 * kSide;

// Sixteen running sums, which the compiler can keep in vectors without reordering anything.
template <class Term>
float total(Term term) {
  float sums[16] = {};
  for (int i = kFirst; i < kEnd; i += 16) {
#pragma GCC unroll 1
    for (int lane = 0; lane < 16; ++lane) sums[lane] += term(i + lane);
  }
  float sum = 0;
  for (const float part : sums) sum += part;
  return sum;
}

void invert(const double (&m)[3][3], double (&inverse)[3][3]) {
  for (int r = 0; r < 3; ++r) {
    for (int c = 0; c < 3; ++c) {
      const int r1 = (r + 1) % 3, r2 = (r + 2) % 3, c1 = (c + 1) % 3, c2 = (c + 2) % 3;
      inverse[c][r] = m[r1][c1] * m[r2][c2] - m[r1][c2] * m[r2][c1];
    }
  }
  const double det = m[0][0] * inverse[0][0] + m[0][1] * inverse[1][0] + m[0][2] * inverse[2][0];
  for (auto& row : inverse) {
    for (double& value : row) value /= det;
  }
}

bool in_view(const Box& face, const Image& image) {
  const double x = face.x + face.width / 2, y = face.y + face.height / 2;
  return x > 0 && x < image.width() && y > 0 && y < image.height();
}

}  // namespace

Box Tracker::with_margin(const Box& face) {
  return {face.x - face.width * kMargin / 2, face.y - face.height * kMargin / 2,
          face.width * (1 + kMargin), face.height * (1 + kMargin)};
}

void Tracker::look(const Image& image, const Box& face) {
  alignas(64) float raw[kCropPixels], across[kCropPixels];
  image.resize_brightness(with_margin(face), kSide, kSide, raw, scratch_);
  across[0] = across[kCropPixels - 1] = 4 * raw[0];
  for (int i = 1; i < kCropPixels - 1; ++i) across[i] = raw[i - 1] + 2 * raw[i] + raw[i + 1];
  for (int i = kSide; i < kCropPixels - kSide; ++i) {
    seen_[i] = across[i - kSide] + 2 * across[i] + across[i + kSide];
  }
  const float mean = total([&](int i) { return window.weight[i] * seen_[i]; });
  for (int i = kSide; i < kCropPixels - kSide; ++i) seen_[i] -= mean;
  const float variance = total([&](int i) { return window.weight[i] * seen_[i] * seen_[i]; });
  // A blank patch must not be blown up into a pattern.
  const float scale = 1 / std::sqrt(variance + 1e-5f * mean * mean + 1e-12f);
  for (int i = kSide; i < kCropPixels - kSide; ++i) seen_[i] *= scale;
}

void Tracker::learn(float share) {
  for (int i = 0; i < kCropPixels; ++i) {
    template_[i] = share < 1 ? template_[i] + share * (seen_[i] - template_[i]) : seen_[i];
  }
  alignas(64) float plain[3][kCropPixels];
  for (int i = kFirst; i < kEnd; ++i) {
    plain[0][i] = 0.5f * (template_[i + 1] - template_[i - 1]);
    plain[1][i] = 0.5f * (template_[i + kSide] - template_[i - kSide]);
    plain[2][i] = plain[0][i] * window.x[i] + plain[1][i] * window.y[i];
    for (int k = 0; k < 3; ++k) slopes_[k][i] = window.weight[i] * plain[k][i];
  }
  double curvature[3][3];
  for (int r = 0; r < 3; ++r) {
    for (int c = 0; c <= r; ++c) {
      curvature[r][c] = curvature[c][r] = total([&](int i) { return slopes_[r][i] * plain[c][i]; });
    }
    curvature[r][r] += 1e-3;  // keeps the box still along what the image leaves open
  }
  invert(curvature, inverse_);
}

float Tracker::align(const Image& image, Box& face) {
  for (int step = 0; step < kMostSteps; ++step) {
    look(image, face);
    double pull[3], move[3];
    for (int k = 0; k < 3; ++k) {
      pull[k] = total([&](int i) { return slopes_[k][i] * (template_[i] - seen_[i]); });
    }
    for (int k = 0; k < 3; ++k) {
      const double* row = inverse_[k];
      move[k] = std::clamp(row[0] * pull[0] + row[1] * pull[1] + row[2] * pull[2], -2.0, 2.0);
    }
    if (std::isnan(move[0] + move[1] + move[2])) return -1;
    const double cell_x = with_margin(face).width / kSide,
                 cell_y = with_margin(face).height / kSide;
    const double growth = move[2] / (kSide / 2);
    face = {face.x + move[0] * cell_x - growth * face.width / 2,
            face.y + move[1] * cell_y - growth * face.height / 2, face.width * (1 + growth),
            face.height * (1 + growth)};
    if (std::max({std::abs(move[0]), std::abs(move[1]), std::abs(move[2])}) < kSettledCells) break;
  }
  const float energy = total([&](int i) { return window.weight[i] * template_[i] * template_[i]; });
  return total([&](int i) { return window.weight[i] * template_[i] * seen_[i]; }) /
         std::sqrt(energy + 1e-6f);
}

void Tracker::start(const Image& image, const Box& face) {
  face_ = face;
  velocity_[0] = velocity_[1] = speed_ = 0;
  match_ = 1;
  look(image, face);
  learn(1);
}

bool Tracker::follow(const Image& image, double elapsed_s) {
  elapsed_s = std::clamp(elapsed_s, 1e-3, kTemplateMemoryS);
  const double coast_s = 0.7 * std::min(elapsed_s, 0.1);
  Box face{face_.x + velocity_[0] * coast_s, face_.y + velocity_[1] * coast_s, face_.width,
           face_.height};
  const float match = align(image, face);
  if (!(match > std::max(kLeastMatch, match_ - kLargestDrop)) || !in_view(face, image))
    return false;
  // Frames that come in a burst, or share a timestamp, would otherwise show a huge speed.
  const double span_s = std::max(elapsed_s, 1 / 60.0), kept = 1 - elapsed_s / span_s;
  const double moved[] = {face.x + face.width / 2 - face_.x - face_.width / 2,
                          face.y + face.height / 2 - face_.y - face_.height / 2};
  for (int axis = 0; axis < 2; ++axis)
    velocity_[axis] = kept * velocity_[axis] + moved[axis] / span_s;
  speed_ = static_cast<float>(std::hypot(velocity_[0], velocity_[1]) / face.width);
  face_ = face;
  match_ = match;
  learn(static_cast<float>(elapsed_s / kTemplateMemoryS));
  return true;
}

void Tracker::follow_near(const Image& image, double elapsed_s, const Box& anchor) {
  constexpr double kLeashFaces = 0.6, kLeashSize = 1.4;
  if (follow(image, elapsed_s)) {
    const double across = (face_.x - anchor.x + (face_.width - anchor.width) / 2) / anchor.width;
    const double down = (face_.y - anchor.y + (face_.height - anchor.height) / 2) / anchor.height;
    const double size = face_.width / anchor.width;
    if (std::hypot(across, down) < kLeashFaces && std::max(size, 1 / size) < kLeashSize) return;
  }
  start(image, anchor);
}

float Tracker::likeness(const Image& image, const Box& face) {
  Box aligned = face;
  return align(image, aligned);
}

}  // namespace pyphrm
