#include "face/rhythms.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

#include "core/head.h"

namespace pyphrm {
namespace {

using Complex = std::complex<float>;
using Series = std::array<float, kWindowSamples>;
constexpr float kTurn = 6.2831853f;

struct Swing {
  Complex amplitude;
  float mean, variance;
};

// The oscillation at one rate of a window's values, under a Hann window.
class Tuner {
 public:
  explicit Tuner(float bpm) {
    const Complex turn = std::polar(1.0f, kTurn * bpm / 60 / kSampleRate);
    const Complex window_turn = std::polar(1.0f, kTurn / kWindowSamples);
    Complex phase = 1, window = 1;
    for (int i = 0; i < kWindowSamples; ++i, phase *= turn, window *= window_turn) {
      weights_[i] = (1 - window.real()) / kWindowSamples;
      phases_[i] = 2 * weights_[i] * phase;
    }
  }

  Swing operator()(const float* values, int step = kFacts) const {
    Swing swing{};
    for (int i = 0; i < kWindowSamples; ++i) swing.mean += values[i * step];
    swing.mean /= kWindowSamples;
    for (int i = 0; i < kWindowSamples; ++i) {
      const float value = values[i * step] - swing.mean;
      swing.amplitude += value * phases_[i];
      swing.variance += weights_[i] * value * value;
    }
    return swing;
  }

  // As a share of the level.
  Complex relative(const float* levels) const {
    const Swing swing = (*this)(levels);
    return swing.amplitude / (swing.mean + 1);
  }

 private:
  Series weights_;
  std::array<Complex, kWindowSamples> phases_;
};

float mean_of(const float* fact) {
  float sum = 0;
  for (int i = 0; i < kWindowSamples; ++i) sum += fact[i * kFacts];
  return sum / kWindowSamples;
}

// From each sample to the next, as shares of the level.
Series changes_of(const float* levels) {
  const float level = std::abs(mean_of(levels)) + 1;
  Series changes{};
  for (int i = 1; i < kWindowSamples; ++i)
    changes[i] = (levels[i * kFacts] - levels[(i - 1) * kFacts]) / level;
  return changes;
}

Series series_of(const float* fact) {
  Series series;
  for (int i = 0; i < kWindowSamples; ++i) series[i] = fact[i * kFacts];
  return series;
}

// Reorders `values`.
float quantile(float* values, int count, float share) {
  std::replace_if(values, values + count, [](float value) { return std::isnan(value); }, 0.0f);
  float* at = values + static_cast<int>(share * count);
  std::nth_element(values, at, values + count);
  return *at;
}

float quantile(Series series, float share) {
  return quantile(series.data(), kWindowSamples, share);
}

const float* cell(const float* facts, int index) { return facts + kRim + 3 * index; }

// A window's mean colour, in logarithms: its green, and its red and blue over that.
struct Shade {
  explicit Shade(const float* rgb) {
    const float r = mean_of(rgb), g = mean_of(rgb + 1), b = mean_of(rgb + 2);
    const auto log = [](float level) { return std::log(std::max(level, 0.0f) + 1); };
    level = log(g), red = log(r) - level, blue = log(b) - level;
    const float brightest = std::max({r, g, b});
    exposed = brightest > 12 && brightest < 250;
  }

  float hue_from(const Shade& other) const {
    return std::max(std::abs(red - other.red), std::abs(blue - other.blue));
  }
  bool is_unlike(const Shade& skin) const {
    return exposed && (hue_from(skin) > 0.08f || std::abs(level - skin.level) > 0.5f);
  }

  float level, red, blue;
  bool exposed;  // neither black nor burnt out, so that it can show a change of light
};

using ColourSwing = std::array<Complex, 3>;

ColourSwing colour_swing(const Tuner& tuner, const float* rgb) {
  return {tuner.relative(rgb), tuner.relative(rgb + 1), tuner.relative(rgb + 2)};
}

// Blood changes green about twice as much as red, and by a few parts in a thousand. A change of
// this size with less than this share of colour in it comes from the light.
bool is_colourless(const ColourSwing& swing) {
  const float green = std::abs(swing[1]), colour = std::abs(swing[1] - swing[0]);
  return (green > 0.004f && colour < 0.25f * green) || (green > 0.0018f && colour < 0.15f * green);
}

// Such as a hunting white balance makes.
bool lacks_green(const ColourSwing& swing) {
  const float other = std::max(std::abs(swing[0]), std::abs(swing[2]));
  return other > 0.002f && other > 2.5f * std::abs(swing[1]);
}

std::array<float, 2> red_and_blue_over_green(const ColourSwing& swing) {
  return {(swing[0] / swing[1]).real(), (swing[2] / swing[1]).real()};
}

bool has_colour_of_blood(const ColourSwing& swing) {
  const auto [red, blue] = red_and_blue_over_green(swing);
  return red > -0.05f && red < 0.75f && blue > -0.05f && blue < 0.95f;
}

// A codec may keep only the brightness of a faint light, which adds as much to each colour. In
// skin, that is a smaller share of red, and so looks a little like blood.
bool is_nearer_blood_than_brightness(const ColourSwing& swing, const float* rgb) {
  constexpr float kBloodRed = 0.43f, kBloodBlue = 0.69f;  // de Haan and van Leest, 2014
  const auto [red, blue] = red_and_blue_over_green(swing);
  const Shade skin(rgb);
  return std::hypot(red - kBloodRed, blue - kBloodBlue) <
         std::hypot(red - std::exp(-skin.red), blue - std::exp(-skin.blue));
}

// A pulse stays in the skin; a light also falls on hair, clothes and walls.
bool rim_follows(const Tuner& tuner, const float* facts, const ColourSwing& face) {
  const Shade skin(facts + kRed);
  const float power = std::norm(face[0]) + std::norm(face[1]) + std::norm(face[2]);
  float shares[kRimCells];
  int others = 0, alike = 0, others_alike = 0;
  for (int i = 0; i < kRimCells; ++i) {
    const ColourSwing swing = colour_swing(tuner, cell(facts, i));
    float shared = 0, apart = 0;
    for (int c = 0; c < 3; ++c) {
      shared += (swing[c] * std::conj(face[c])).real();
      apart += std::norm(swing[c] - face[c]);
    }
    const bool follows = apart < 0.25f * power;
    alike += follows;
    if (Shade(cell(facts, i)).is_unlike(skin)) {
      others_alike += follows;
      shares[others++] = shared / power;
    }
  }
  return alike >= 5 && others_alike >= 2 && quantile(shares, others, 0.5f) > 0.7f;
}

// A faint light shows only in the rim's quietest cells. Each is weighted by how little it swings
// at the rates nearby.
bool quiet_rim_follows(const Tuner& tuner, float bpm, const float* facts, Complex face_green) {
  constexpr float kLeastError = 0.15f;
  const Shade skin(facts + kRed);
  const Tuner nearby[] = {Tuner(bpm - 22.5f), Tuner(bpm - 15), Tuner(bpm + 15), Tuner(bpm + 22.5f)};
  float shares = 0, weights = 0;
  for (int i = 0; i < kRimCells; ++i) {
    if (!Shade(cell(facts, i)).is_unlike(skin)) continue;
    const float* green = cell(facts, i) + 1;
    float variance = kLeastError * kLeastError;
    for (const Tuner& other : nearby) variance += std::norm(other.relative(green) / face_green) / 8;
    shares += (tuner.relative(green) / face_green).real() / variance;
    weights += 1 / variance;
  }
  // A pulse gives a share of 0 and a light one of 1: ask for nearer 1, by four standard errors.
  return shares > 0.5f * weights && shares < 1.5f * weights && shares > 4 * std::sqrt(weights);
}

// The root mean square of the cells' swings in green.
float rim_swing(const Tuner& tuner, const float* facts) {
  float power = 0;
  for (int i = 0; i < kRimCells; ++i) power += std::norm(tuner.relative(cell(facts, i) + 1));
  return std::sqrt(power / kRimCells);
}

// Whether the face's strongest rhythm, up to half the rate of samples, is the light's.
bool light_has_a_rhythm(const float* facts) {
  float strongest = 0.003f, rate = 0;
  for (float bpm = 30; bpm < 30 * kSampleRate; bpm += 7.5f) {
    const float size = std::abs(Tuner(bpm).relative(facts + kGreen));
    if (size > strongest) strongest = size, rate = bpm;
  }
  if (rate == 0) return false;
  const Tuner tuner(rate);
  return rim_follows(tuner, facts, colour_swing(tuner, facts + kRed));
}

}  // namespace

// The network sees less than one beat of a slow pulse, and may pass its second harmonic best. On
// simulated clips, 1% of right readings have this much of their wave at half their rate.
bool may_be_doubled(const float* waves, int members, float bpm) {
  constexpr float kLargestSubharmonic = 0.5f;
  const Tuner at_rate(bpm), at_half(bpm / 2);
  Complex whole, half;
  for (int m = 0; m < members; ++m) {
    whole += at_rate(waves + m, members).amplitude;
    half += at_half(waves + m, members).amplitude;
  }
  return bpm / 2 > kLowestBpm - 2 && std::abs(half) > kLargestSubharmonic * std::abs(whole);
}

// A heartbeat moves the head by a fraction of a millimetre, and a face is about 140 mm wide. The
// smaller a swing is, the larger the share of the movement's energy that it must hold.
bool head_swings_at(const float* facts, float bpm) {
  const Tuner tuner(bpm);
  const Swing x = tuner(facts + kVelocityX), y = tuner(facts + kVelocityY);
  const float power = std::norm(x.amplitude) + std::norm(y.amplitude);
  const float faces = std::sqrt(power) / (kTurn * bpm / 60), energy = x.variance + y.variance;
  return (faces > 0.006f && power / 2 > 0.2f * energy) ||
         (faces > 0.002f && power / 2 > 0.4f * energy);
}

bool outline_swings_at(const float* facts, float bpm) {
  const Tuner tuner(bpm);
  // The heartbeat itself sways the outline a little.
  if (has_colour_of_blood(colour_swing(tuner, facts + kRed))) return false;
  float power = 0, energy = 0;
  for (int i = 0; i < kRimCells; ++i) {
    const Swing swing = tuner(changes_of(cell(facts, i) + 1).data(), 1);
    power += std::norm(swing.amplitude);
    energy += swing.variance;
  }
  const float least = std::max(0.003f, 1.5f * std::abs(tuner.relative(facts + kGreen)));
  return power / 2 > 0.25f * energy && rim_swing(tuner, facts) > least;
}

bool light_swings_at(const float* facts, float bpm) {
  const Tuner tuner(bpm);
  const ColourSwing face = colour_swing(tuner, facts + kRed);
  if (lacks_green(face) || (is_colourless(face) && !is_monochrome(facts))) return true;
  if (has_colour_of_blood(face) && is_nearer_blood_than_brightness(face, facts + kRed))
    return false;
  return rim_follows(tuner, facts, face) || quiet_rim_follows(tuner, bpm, facts, face[1]);
}

bool noise_swings_at(const float* facts, float bpm) {
  Series roughness = series_of(facts + kRoughness);
  const float top = quantile(roughness, 0.95f);  // a blink or a jolt is no rhythm
  for (float& value : roughness) value = std::min(value, top);
  const Swing swing = Tuner(bpm)(roughness.data(), 1);
  return std::abs(swing.amplitude) > 0.45f * swing.mean;
}

bool rim_is_still_at(const float* facts, float bpm) {
  const Tuner tuner(bpm);
  return rim_swing(tuner, facts) < 0.7f * std::abs(tuner.relative(facts + kGreen));
}

bool light_is_unsteady(const float* facts) {
  // Green shows a change of brightness, and red or blue one of white balance.
  for (int c = 0; c < 3; ++c) {
    const Series face = changes_of(facts + kRed + c);
    float energy = 0;
    for (const float change : face) energy += change * change;
    if (energy < 0.003f * 0.003f * kWindowSamples) continue;
    int alike = 0;
    for (int i = 0; i < kRimCells; ++i) {
      const Series rim = changes_of(cell(facts, i) + c);
      float apart = 0;
      for (int t = 0; t < kWindowSamples; ++t) apart += (rim[t] - face[t]) * (rim[t] - face[t]);
      alike += apart < 0.4f * energy;
    }
    if (alike >= 5) return true;
  }
  return light_has_a_rhythm(facts);
}

bool frames_repeat(const float* facts, float least_step) {
  const auto comes_in_steps = [](const Series& sizes, float share) {
    return quantile(sizes, 0.45f) < share * quantile(sizes, 0.87f);
  };
  Series steps = changes_of(facts + kGreen);
  for (float& step : steps) step = std::abs(step);
  return quantile(steps, 0.87f) > least_step && comes_in_steps(steps, 0.15f) &&
         comes_in_steps(series_of(facts + kRoughness), 0.45f);
}

bool is_monochrome(const float* facts) {
  const Shade skin(facts + kRed);
  for (int i = 0; i < kRimCells; ++i) {
    const Shade shade(cell(facts, i));
    if (shade.exposed && shade.hue_from(skin) > 0.02f) return false;
  }
  // A crop of nothing but skin has one hue too, but its colours do not change in step.
  const Series red = changes_of(facts + kRed), green = changes_of(facts + kGreen);
  float apart = 0, energy = 0;
  for (int t = 0; t < kWindowSamples; ++t) {
    apart += (red[t] - green[t]) * (red[t] - green[t]);
    energy += green[t] * green[t];
  }
  return apart < 0.02f * energy;
}

}  // namespace pyphrm
