#include "face/evidence.h"

#include <algorithm>

namespace pyphrm {
namespace {

constexpr float kFaint = 2e-4f;  // a relative swing of colour that a camera can just show

// Like a logarithm for large values, and like the value itself for small ones.
float squashed(float x) { return std::copysign(0.4f * std::log(1 + std::abs(x)), x); }

Course course_of(const float* fact) {
  Course values;
  for (int t = 0; t < kWindowSamples; ++t) values[t] = fact[t * kFacts];
  return values;
}

float mean_product(const Course& a, const Course& b) {
  float sums[8] = {}, sum = 0;
  for (int t = 0; t < kWindowSamples; t += 8) {
    for (int i = 0; i < 8; ++i) sums[i] += a[t + i] * b[t + i];
  }
  for (const float part : sums) sum += part;
  return sum / kWindowSamples;
}

float mean_of(const Course& x) {
  Course ones;
  ones.fill(1);
  return mean_product(x, ones);
}

float power_of(const Course& x) { return mean_product(x, x); }

template <class Value>
Course course(Value value) {
  Course made;
  for (int t = 0; t < kWindowSamples; ++t) made[t] = value(t);
  return made;
}

Course centred(const Course& x) {
  const float mean = mean_of(x);
  return course([&](int t) { return x[t] - mean; });
}

Course changes_of(const Course& x) {
  return course([&](int t) { return t ? x[t] - x[t - 1] : 0; });
}

template <std::size_t kCount>
float quantile(std::array<float, kCount> values, float share) {
  for (float& value : values) value = std::isnan(value) ? 0 : value;
  const auto at = values.begin() + static_cast<int>(share * kCount);
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

// Writes a colour's changes, as shares of its levels.
Shade changes_of(const float* rgb, std::array<Course, 3>& changes) {
  float means[3];
  for (int c = 0; c < 3; ++c) {
    const Course levels = course_of(rgb + c);
    means[c] = std::abs(mean_of(levels)) + 1;
    changes[c][0] = 0;
    for (int t = 1; t < kWindowSamples; ++t) changes[c][t] = (levels[t] - levels[t - 1]) / means[c];
  }
  const float brightest = std::max({means[0], means[1], means[2]});
  return {std::log(means[1]), std::log(means[0] / means[1]), std::log(means[2] / means[1]),
          brightest > 13 && brightest < 251};
}

// Shrinks the few largest changes and keeps their hue, so that one step of exposure is no rhythm.
std::array<Course, 3> without_jumps(std::array<Course, 3> x) {
  const Course sizes =
      course([&](int t) { return std::abs(x[0][t]) + std::abs(x[1][t]) + std::abs(x[2][t]); });
  const float limit = 2 * quantile(sizes, 0.8f) + kFaint;
  for (Course& colour : x)
    colour = centred(course([&](int t) { return colour[t] * limit / std::max(sizes[t], limit); }));
  return x;
}

// The top of a parabola through the amplitudes around rate `k`.
float peak_bpm(const ByRate& power, int k) {
  if (k == 0 || k == kRates - 1) return bpm_of(k);
  const float a = std::sqrt(power[k - 1]), b = std::sqrt(power[k]), c = std::sqrt(power[k + 1]);
  return bpm_of(k) + kRateStep * (c - a) / (2 * (2 * b - a - c) + 1e-20f);
}

}  // namespace

float Evidence::peak_near(float bpm, float reach_bpm) const {
  const auto at = [&](int k) { return k < 0 || k >= kRates ? 0 : quick_power[k]; };
  int best = -1;
  for (int k = 0; k < kRates; ++k) {
    if (std::abs(bpm_of(k) - bpm) <= reach_bpm && at(k) >= std::max(at(k - 1), at(k + 1)) &&
        at(k) > at(best))
      best = k;
  }
  return best < 0 ? bpm : peak_bpm(quick_power, best);
}

template <class Value>
void Witness::add_row(Value value) {
  float* row = evidence_.rows[rows_++] + Evidence::kMargin;
  for (int k = 0; k < kRates; ++k) {
    const float x = value(k);
    row[k] = std::abs(x) < 100 ? x : 0;  // pixels may be any float
  }
}

void Witness::add(float value) {
  evidence_.overall[overall_++] = std::abs(value) < 100 ? value : 0;
}

const Evidence& Witness::observe(const float* waves, const float* probabilities, const float* facts,
                                 const Course& seen) {
  rows_ = overall_ = 0;
  of_wave(waves);
  for (const int member : {0, std::min(1, members_ - 1), members_ - 1}) of_member(waves, member);
  of_head(probabilities);
  of_colour(facts);
  of_rim(facts);
  of_light();
  of_motion(facts);
  of_frames(facts, seen);
  return evidence_;
}

// The mean wave at the rate, at its relatives, and in the middle and each half of the window.
void Witness::of_wave(const float* waves) {
  Course wave{};
  float apart = 0;
  for (int m = 0; m < members_; ++m) {
    const Course own = centred(course([&](int t) { return waves[t * members_ + m]; }));
    for (int t = 0; t < kWindowSamples; ++t) wave[t] += own[t] / members_;
    apart += power_of(own) / members_;
  }
  const float power = power_of(wave), whole = power + floor_ * floor_ + 1e-30f;
  add(std::sqrt(power / whole));
  add(squashed(30 * (1 - power / (apart + 1e-30f))));
  const float scale = 1 / std::sqrt(whole);
  for (float& value : wave) value *= scale;

  const Course arched = course([&](int t) {
    return wave[t] * 6 * (t + 0.5f) * (kWindowSamples - t - 0.5f) / kWindowSamples / kWindowSamples;
  });
  constexpr int kHalf = kWindowSamples / 2;
  for (const Spectrum& each :
       {whole_(wave), whole_(arched), whole_(wave, 0, kHalf), whole_(wave, kHalf, kHalf)})
    add_row([&](int k) { return 2 * each.size(k); });
  for (const Tuner* tuner : {&third_, &half_, &three_halves_, &double_}) {
    const Spectrum each = (*tuner)(wave);
    add_row([&](int k) { return 3 * each.size(k); });
  }
  add_row([](int k) { return 2 * std::log(bpm_of(k) / 85); });

  const Course changes = changes_of(wave);
  phase_ = whole_(changes);
  const float spread = std::sqrt(power_of(changes) + 1e-20f);
  add_row([&](int k) { return 2 * phase_.size(k) / spread; });
  for (int k = 0; k < kRates; ++k) {
    evidence_.quick_power[k] = phase_.power(k);
    const float size = phase_.size(k) + 1e-9f;
    phase_.real[k] /= size, phase_.imaginary[k] /= size;
  }
}

// Members may err in different ways; see pyphrm/train/face/reach.py. A slow pulse is plainest in
// the wave, and a fast one in its changes, since most noise is slow.
void Witness::of_member(const float* waves, int member) {
  const Course wave = centred(course([&](int t) { return waves[t * members_ + member]; }));
  const Course changes = changes_of(wave);
  const float power = power_of(wave) + 1e-30f, changing = power_of(changes) + 1e-30f;
  add(2 * std::sqrt(power / (power + floor_ * floor_)));
  const Spectrum swing = whole_(wave), quick = whole_(changes), twice = double_(changes);
  add_row([&](int k) { return 2 * swing.size(k) / std::sqrt(power); });
  add_row([&](int k) { return 2 * quick.size(k) / std::sqrt(changing); });
  add_row([&](int k) { return 3 * twice.size(k) / std::sqrt(changing); });
}

// What the members believe on average, and what the most doubtful does.
void Witness::of_head(const float* probabilities) {
  ByRate mean{}, least;
  least.fill(1);
  for (int m = 0; m < members_; ++m, probabilities += kRateBins) {
    for (int k = 0; k < kRates; ++k) {
      const int bin = kRateStep * k;
      const float beside =
          probabilities[std::max(bin - 1, 0)] + probabilities[std::min(bin + 1, kRateBins - 1)];
      const float mass = probabilities[bin] + beside / 2;
      mean[k] += mass / members_, least[k] = std::min(least[k], mass);
    }
  }
  for (const ByRate& each : {mean, least})
    add_row([&](int k) { return 1.5f + 0.3f * std::log(each[k] + 1e-5f); });
}

// Blood changes green about twice as much as red, by a few parts in a thousand, in step with the
// wave. A light changes the three alike, or in a colour of its own.
void Witness::of_colour(const float* facts) {
  skin_ = changes_of(facts + kRed, face_);
  const Colours calm = without_jumps(face_);
  for (int c = 0; c < 3; ++c) face_swing_[c] = whole_(calm[c]);
  const auto& [red, green, blue] = face_swing_;
  for (const Spectrum& each : {green, green - red, green - blue}) {
    add_row([&](int k) { return squashed(each.size(k) / whole_.step(k) / kFaint); });
    add_row([&](int k) { return squashed(each.dot(phase_, k) / whole_.step(k) / kFaint); });
  }
  strongest_ = 0;
  for (int k = 0; k < kRates; ++k) {
    face_power_[k] = red.power(k) + green.power(k) + blue.power(k) + 1e-10f;
    if (face_power_[k] > face_power_[strongest_]) strongest_ = k;
  }
  for (const Spectrum& each : face_swing_)
    add_row([&](int k) { return 2 * each.dot(phase_, k) / std::sqrt(face_power_[k]); });
  const float power = power_of(calm[1]);
  add_row([&](int k) { return 2 * face_swing_[1].size(k) / std::sqrt(power + 1e-10f); });
  const float in_green = green.power(strongest_) + 1e-20f;
  evidence_.rhythm = {peak_bpm(face_power_, strongest_),
                      red.size(strongest_) / whole_.step(strongest_),
                      in_green / (2 * power + 1e-10f), red.dot(green, strongest_) / in_green,
                      blue.dot(green, strongest_) / in_green};

  evidence_.unrest =
      std::sqrt(std::max({power_of(face_[0]), power_of(face_[1]), power_of(face_[2])}));

  add(squashed(std::sqrt(power) / kFaint));
  add(squashed(std::sqrt(power_of(face_[1])) / kFaint));
  for (const int c : {0, 2}) {
    const Course hue = course([&](int t) { return calm[c][t] - calm[1][t]; });
    add(squashed(10 * std::sqrt(power_of(hue)) / kFaint));
  }
  add(skin_.level - 4.5f), add(2 * skin_.red), add(2 * skin_.blue);
}

// A pulse stays in the skin; a light also falls on hair, clothes and walls. A faint one shows only
// in the rim's quietest cells, and only cells unlike the skin are sure to have no pulse.
void Witness::of_rim(const float* facts) {
  Colours means[2] = {};
  ByRate share{}, in_step{};
  float totals[2] = {}, hues = 0, others = 0;
  for (int i = 0; i < kRimCells; ++i) {
    const Shade shade = changes_of(facts + kRim + 3 * i, rim_[i]);
    if (!shade.exposed) continue;
    const Colours calm = without_jumps(rim_[i]);
    const float power = power_of(calm[1]) + 4 * kFaint * kFaint, hue = shade.hue_from(skin_);
    const float unlike = std::min(8 * hue + std::abs(shade.level - skin_.level), 1.0f);
    const float weights[2] = {1 / power, unlike * unlike * unlike / power};
    for (int kind = 0; kind < 2; ++kind) {
      totals[kind] += weights[kind];
      for (int c = 0; c < 3; ++c) {
        for (int t = 0; t < kWindowSamples; ++t) means[kind][c][t] += weights[kind] * calm[c][t];
      }
    }
    const Spectrum swing = whole_(calm[1]);
    for (int k = 0; k < kRates; ++k) {
      share[k] += swing.power(k) / (power * kRimCells);
      in_step[k] += swing.dot(phase_, k) / (std::sqrt(power) * kRimCells);
    }
    hues = std::max(hues, hue), others += unlike / kRimCells;
  }
  add_row([&](int k) { return 3 * std::sqrt(share[k]); });
  add_row([&](int k) { return 4 * in_step[k]; });
  for (int kind = 0; kind < 2; ++kind) {
    ColourSpectra swing;
    for (int c = 0; c < 3; ++c) {
      for (float& value : means[kind][c]) value /= totals[kind] + 1;
      swing[c] = whole_(means[kind][c]);
    }
    const auto following = [&](int k) {
      float shared = 0;
      for (int c = 0; c < 3; ++c) shared += swing[c].dot(face_swing_[c], k);
      return shared / face_power_[k];
    };
    add_row([&](int k) { return 3 * squashed(following(k)); });
    if (kind) evidence_.rhythm.following = following(strongest_);
    add(squashed(std::sqrt(power_of(means[kind][1])) / kFaint));
    if (kind) add_row([&](int k) { return squashed(swing[1].size(k) / whole_.step(k) / kFaint); });
  }
  add(squashed(50 * hues)), add(others);
  evidence_.monochrome = hues < 0.02f;
}

// The light's changes are those that the face shares with most of the rim.
void Witness::of_light() {
  Course sizes{};
  evidence_.light_swings = 0;
  for (int c = 0; c < 3; ++c) {
    int swings = 0;
    float latest = 0;
    for (int t = 0; t < kWindowSamples; ++t) {
      const float change = face_[c][t];
      int alike = 0;
      for (const Colours& cell : rim_)
        alike += std::abs(cell[c][t] - change) < std::abs(change) / 2;
      if (alike < kRimCells / 3) continue;
      sizes[t] = std::max(sizes[t], std::abs(change));
      if (std::abs(change) < kBeyondPulse) continue;
      swings += change * latest < 0;
      latest = change;
    }
    evidence_.light_swings = std::max(evidence_.light_swings, swings);
  }
  for (const float share : {0.5f, 0.87f}) add(squashed(quantile(sizes, share) / kFaint));
  add(squashed(std::sqrt(power_of(sizes)) / kFaint));
}

// A swing of the head shows in the skin at its own rate, and at twice that.
void Witness::of_motion(const float* facts) {
  constexpr float kStill = 0.01f;  // faces a second: a heartbeat itself moves the head so fast
  const auto swings = [&](const Tuner& tuner, int first, bool with_size) {
    const Course a = centred(course_of(facts + first)), b = centred(course_of(facts + first + 1));
    const Spectrum x = tuner(a), y = tuner(b);
    const float power = power_of(a) + power_of(b) + kStill * kStill;
    add_row([&](int k) { return 2 * std::sqrt((x.power(k) + y.power(k)) / power); });
    if (with_size)
      add_row([&](int k) { return squashed(std::sqrt(x.power(k) + y.power(k)) / kStill); });
    return squashed(std::sqrt(power) / kStill);
  };
  add(swings(whole_, kVelocityX, true));
  swings(half_, kVelocityX, false);
  add(swings(whole_, kRollRate, false));
}

// Key frames renew the picture's noise at a steady rate. Held pictures change in steps.
void Witness::of_frames(const float* facts, const Course& seen) {
  Course roughness = course_of(facts + kRoughness);
  const float top = quantile(roughness, 0.95f);  // a blink or a jolt is no rhythm
  for (float& value : roughness) value = std::min(value, top);
  const float mean = mean_of(roughness) + 1e-6f;
  const Spectrum swing = whole_(centred(roughness)), gaps = whole_(centred(seen));
  add_row([&](int k) { return 3 * swing.size(k) / mean; });
  add_row([&](int k) { return 10 * gaps.size(k); });
  add(squashed(mean / 5e-5f));
  for (const Course& sizes : {roughness, course([&](int t) { return std::abs(face_[1][t]); })})
    add(2 * quantile(sizes, 0.45f) / (quantile(sizes, 0.87f) + 1e-6f));
  add(10 * (1 - mean_of(seen)));
  evidence_.in_steps = quantile(roughness, 0.45f) < 0.45f * quantile(roughness, 0.87f);
}

}  // namespace pyphrm
