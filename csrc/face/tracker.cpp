#include "face/tracker.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace pyphrm {
namespace {

constexpr int kSide = kCropSide;
constexpr double kMargin = 0.2;
constexpr int kMostSteps = 12;
constexpr double kSettledCells = 0.1;  // the error left is a tenth of the last step, or less
constexpr double kTemplateMemoryS = 1.0;
constexpr double kMostRoll = 1.75;  // of one who lies down
constexpr float kLeastMatch = 0.6f;
constexpr float kLargestDrop = 0.1f;  // from one frame to the next: more may be a cut
// Two people's faces seldom correlate by the first. A quick turn can fall below it too, but it
// builds up over several frames, where a cut comes at once.
constexpr float kSureStep = 0.92f, kLeastStep = 0.8f, kStepGrowth = 3;

// Weights that favour the middle of the face over hair and background, and sum to 1.
struct Emphasis {
  alignas(64) float weight[kCropPixels] = {};
  alignas(64) float x[kCropPixels] = {}, y[kCropPixels] = {};  // from the centre, in half crops

  Emphasis() {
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
const Emphasis window;

// The window is empty within two cells of the border, so neighbours may wrap round a row's end.
constexpr int kFirst = 2 * kSide, kEnd = kCropPixels - 2 * kSide;

using Quad = float __attribute__((vector_size(16)));

// The sum of `term` over the pixels of some images. It gets four pixels of each at once.
template <class Term, class... Pixels>
float total(Term term, const Pixels*... images) {
  const auto four = [](const float* from) {
    Quad values;
    std::memcpy(&values, from, sizeof values);
    return values;
  };
  Quad sums[4] = {};
  for (int i = kFirst; i < kEnd; i += 16) {
    for (int k = 0; k < 4; ++k) sums[k] += term(four(images + i + 4 * k)...);
  }
  float sum = 0;
  for (int lane = 0; lane < 16; ++lane) sum += sums[lane / 4][lane % 4];
  return sum;
}

template <class... Pixels>
float dot(const Pixels*... images) {
  return total([](auto... values) { return (... * values); }, images...);
}

// By Gauss-Jordan, which needs no pivots for a positive definite matrix.
template <int kSize>
void invert(double (&m)[kSize][kSize]) {
  for (int k = 0; k < kSize; ++k) {
    const double scale = 1 / m[k][k];
    m[k][k] = 1;
    for (double& value : m[k]) value *= scale;
    for (int r = 0; r < kSize; ++r) {
      if (r == k) continue;
      const double share = m[r][k];
      m[r][k] = 0;
      for (int c = 0; c < kSize; ++c) m[r][c] -= share * m[k][c];
    }
  }
}

// A box's height over its width, as it looks.
double shape_of(const Box& box, const Image& image) {
  return box.height / (box.width * image.pixel_aspect);
}

bool in_view(const Box& face, const Image& image) {
  const double x = face.x + face.width / 2, y = face.y + face.height / 2;
  return x > 0 && x < image.width() && y > 0 && y < image.height();
}

}  // namespace

double faces_apart(const Box& a, const Box& b) {
  return std::hypot((a.x - b.x + (a.width - b.width) / 2) / a.width,
                    (a.y - b.y + (a.height - b.height) / 2) / a.height);
}

double size_ratio(const Box& a, const Box& b) {
  return std::max(a.width / b.width, b.width / a.width);
}

TurnedBox Tracker::with_margin(const TurnedBox& turned) {
  const Box& face = turned.box;
  return {{face.x - face.width * kMargin / 2, face.y - face.height * kMargin / 2,
           face.width * (1 + kMargin), face.height * (1 + kMargin)},
          turned.roll};
}

// Beyond the frame a crop repeats the frame's edge, which does not move with the face.
void Tracker::weigh(const Image& image) {
  const Box box = crop().box;
  const bool whole = box.x >= 0 && box.y >= 0 && box.x + box.width <= image.width() &&
                     box.y + box.height <= image.height();
  if (whole && whole_) return;
  whole_ = whole;
  // In cells: the room from the centre to each edge, less what smoothing reaches.
  const double x = box.x + box.width / 2, y = box.y + box.height / 2;
  const float left = x / box.width * kSide - 1, right = (image.width() - x) / box.width * kSide - 1;
  const float top = y / box.height * kSide - 1,
              bottom = (image.height() - y) / box.height * kSide - 1;
  const float cos = kSide / 2 * std::cos(face_.roll), sin = kSide / 2 * std::sin(face_.roll);
  const float shape = shape_of(box, image);
  for (int i = 0; i < kCropPixels; ++i) {
    const float across = cos * window.x[i] - sin * shape * window.y[i];
    const float down = sin / shape * window.x[i] + cos * window.y[i];
    const float room =
        std::min(std::min(left + across, right - across), std::min(top + down, bottom - down));
    weights_[i] = window.weight[i] * (whole ? 1 : std::min(std::max(room, 1e-3f), 1.0f));
  }
  const float sum = dot(weights_);
  for (float& weight : weights_) weight /= sum;
}

void Tracker::look(const Image& image, const TurnedBox& face) {
  alignas(64) float raw[kCropPixels], across[kCropPixels];
  cropper_.brightness(image, with_margin(face), raw);
  across[0] = across[kCropPixels - 1] = 4 * raw[0];
  for (int i = 1; i < kCropPixels - 1; ++i) across[i] = raw[i - 1] + 2 * raw[i] + raw[i + 1];
  for (int i = kSide; i < kCropPixels - kSide; ++i) {
    seen_[i] = across[i - kSide] + 2 * across[i] + across[i + kSide];
  }
  const float mean = dot(weights_, seen_);
  for (int i = kSide; i < kCropPixels - kSide; ++i) seen_[i] -= mean;
  const float variance = dot(weights_, seen_, seen_);
  // A blank patch must not be blown up into a pattern.
  const float scale = 1 / std::sqrt(variance + 1e-5f * mean * mean + 1e-12f);
  for (int i = kSide; i < kCropPixels - kSide; ++i) seen_[i] *= scale;
}

void Tracker::learn(const Image& image, float share) {
  for (int i = 0; i < kCropPixels; ++i) {
    template_[i] = share < 1 ? template_[i] + share * (seen_[i] - template_[i]) : seen_[i];
  }
  const float shape = shape_of(face_.box, image), flatness = 1 / shape;
  alignas(64) float plain[kWays][kCropPixels];
  for (int i = kFirst; i < kEnd; ++i) {
    plain[0][i] = 0.5f * (template_[i + 1] - template_[i - 1]);
    plain[1][i] = 0.5f * (template_[i + kSide] - template_[i - kSide]);
    plain[2][i] = plain[0][i] * window.x[i] + plain[1][i] * window.y[i];
    plain[3][i] = plain[1][i] * window.x[i] * flatness - plain[0][i] * window.y[i] * shape;
    for (int k = 0; k < kWays; ++k) slopes_[k][i] = weights_[i] * plain[k][i];
  }
  for (int r = 0; r < kWays; ++r) {
    for (int c = 0; c <= r; ++c) {
      inverse_[r][c] = inverse_[c][r] = dot(slopes_[r], plain[c]);
    }
    inverse_[r][r] += 1e-3;  // keeps the box still along what the image leaves open
  }
  invert(inverse_);
}

float Tracker::align(const Image& image, TurnedBox& turned) {
  for (int step = 0; step < kMostSteps; ++step) {
    look(image, turned);
    double pull[kWays], move[kWays] = {}, largest = 0;  // in cells, at the crop's edge
    for (int k = 0; k < kWays; ++k) {
      pull[k] = total([](Quad slope, Quad a, Quad b) { return slope * (a - b); }, slopes_[k],
                      template_, seen_);
    }
    for (int k = 0; k < kWays; ++k) {
      for (int c = 0; c < kWays; ++c) move[k] += inverse_[k][c] * pull[c];
      if (std::isnan(move[k])) return -1;
      move[k] = std::clamp(move[k], -2.0, 2.0);
      largest = std::max(largest, std::abs(move[k]));
    }
    Box& face = turned.box;
    const double aspect = image.pixel_aspect, cell = (1 + kMargin) / kSide;
    const double across = move[0] * cell * face.width, down = move[1] * cell * face.height;
    const double cos = std::cos(turned.roll), sin = std::sin(turned.roll);
    const double growth = move[2] / (kSide / 2);
    face = {face.x + cos * across - sin * down / aspect - growth * face.width / 2,
            face.y + sin * across * aspect + cos * down - growth * face.height / 2,
            face.width * (1 + growth), face.height * (1 + growth)};
    turned.roll = std::clamp(turned.roll + move[3] / (kSide / 2), -kMostRoll, kMostRoll);
    if (largest < kSettledCells) break;
  }
  return correlation(template_);
}

float Tracker::correlation(const float* pattern) const {
  const float energy = dot(weights_, pattern, pattern);
  return dot(weights_, pattern, seen_) / std::sqrt(energy + 1e-6f);
}

// A head that turns quickly leaves the template behind. The frame before then takes its place.
bool Tracker::carry_on(const Image& image, TurnedBox& face, Cut cut) {
  std::swap(template_, last_);
  learn(image, 0);
  const float least = cut == kNoCut
                          ? kLeastMatch
                          : std::clamp(1 - kStepGrowth * (1 - step_), kLeastStep, kSureStep);
  const bool carried = align(image, face) >= least && in_view(face.box, image);
  std::swap(template_, last_);
  if (!carried) learn(image, 0);
  return carried;
}

void Tracker::start(const Image& image, const TurnedBox& face) {
  face_ = face;
  motion_ = {};
  match_ = step_ = 1;
  strained_ = false;
  weigh(image);
  look(image, face_);
  std::copy_n(seen_, kCropPixels, last_);
  learn(image, 1);
}

bool Tracker::follow(const Image& image, double elapsed_s, Cut cut) {
  elapsed_s = std::clamp(elapsed_s, 1e-3, kTemplateMemoryS);
  const Box was = face_.box;
  const double coast = 0.7 * std::min(elapsed_s, 0.1);
  TurnedBox turned = face_;
  Box& face = turned.box;
  face.x += motion_.across * was.width * coast;
  face.y += motion_.down * was.width * coast;
  turned.roll += motion_.roll * coast;
  const TurnedBox expected = turned;
  const float match = align(image, turned);
  const bool held = match > std::max(kLeastMatch, match_ - kLargestDrop) && in_view(face, image);
  if (!held && !carry_on(image, turned = expected, cut)) return false;
  strained_ = !held;
  step_ = correlation(last_);
  std::copy_n(seen_, kCropPixels, last_);
  // Frames that come in a burst, or share a timestamp, would otherwise show a huge speed.
  const double span_s = std::max(elapsed_s, 1 / 60.0), kept = 1 - elapsed_s / span_s;
  const auto update = [&](float& rate, double change) { rate = kept * rate + change / span_s; };
  update(motion_.across, (face.x - was.x + (face.width - was.width) / 2) / face.width);
  update(motion_.down, (face.y - was.y + (face.height - was.height) / 2) / face.width);
  update(motion_.roll, turned.roll - face_.roll);
  update(motion_.growth, face.width / was.width - 1);
  face_ = turned;
  match_ = held ? match : step_;
  weigh(image);
  learn(image, held ? static_cast<float>(elapsed_s / kTemplateMemoryS) : 1);
  return true;
}

void Tracker::follow_near(const Image& image, double elapsed_s, const Box& anchor) {
  constexpr double kLeashFaces = 0.6, kLeashSize = 1.4;
  if (follow(image, elapsed_s) && faces_apart(anchor, face()) < kLeashFaces &&
      size_ratio(anchor, face()) < kLeashSize)
    return;
  start(image, anchor);
}

float Tracker::likeness(const Image& image, const Box& face) {
  TurnedBox aligned{face, face_.roll};
  return align(image, aligned);
}

}  // namespace pyphrm
