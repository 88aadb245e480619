// What speaks for or against each rate in a window. It measures, and leaves all judging to the
// read-out. A model file's read-out was trained on these very numbers: to change one is to change
// the format.
#pragma once

#include <algorithm>

#include "face/spectrum.h"

namespace pyphrm {

// A change of colour from one sample to the next that no pulse makes, as a share of the level.
constexpr float kBeyondPulse = 0.006f;

struct Evidence {
  // A row has zeros on either side, for the read-out's convolutions.
  static constexpr int kRows = 42, kOverall = 25, kMargin = 8, kPitch = 96;

  float rows[kRows][kPitch] = {};
  float overall[kOverall] = {};

  // The strongest rhythm of the wave's changes within `reach_bpm` of a rate; that rate without one.
  float peak_near(float bpm, float reach_bpm) const;
  ByRate quick_power{};

  // The rest is for the hard limits on light. This is the strongest rhythm of the face's colour.
  struct Rhythm {
    float bpm, red;  // its size is a share of the level
    float purity;    // its share of all the changes of green
    float red_to_green, blue_to_green;
    float following = 0;  // 1 where the rim swings just as the face does
  } rhythm{};
  float unrest = 0;  // the spread of the changes of the face's most restless colour
  bool monochrome = false;
  bool in_steps = false;  // the picture changes in under half of the samples
  int light_swings = 0;   // how often the light turned about, between changes of kBeyondPulse
};

// A mean colour in logarithms: its green, and its red and blue over that.
struct Shade {
  float hue_from(const Shade& other) const {
    return std::max(std::abs(red - other.red), std::abs(blue - other.blue));
  }

  float level, red, blue;
  bool exposed;  // neither black nor burnt out, so that it can show a change of light
};

class Witness {
 public:
  // `floor` is the head's.
  Witness(int members, float floor) : members_(members), floor_(floor) {}

  // `waves` is (kWindowSamples, members), and `probabilities` the head's, (members, kRateBins).
  // `facts` is (kWindowSamples, kFacts), with its gaps bridged; `seen` tells where they were.
  const Evidence& observe(const float* waves, const float* probabilities, const float* facts,
                          const Course& seen);
  const Evidence& evidence() const { return evidence_; }

 private:
  using Colours = std::array<Course, 3>;
  using ColourSpectra = std::array<Spectrum, 3>;

  void of_wave(const float* waves);
  void of_member(const float* waves, int member);
  void of_head(const float* probabilities);
  void of_colour(const float* facts);
  void of_rim(const float* facts);
  void of_light();
  void of_motion(const float* facts);
  void of_frames(const float* facts, const Course& seen);

  template <class Value>
  void add_row(Value value);
  void add(float value);

  int members_;
  float floor_;
  Tuner half_{0.5f}, whole_{1}, three_halves_{1.5f}, double_{2}, third_{1.0f / 3};
  Evidence evidence_;
  int rows_ = 0, overall_ = 0;

  // Of the window in hand. Colours are relative changes from one sample to the next.
  Spectrum phase_;  // of the wave's changes, of size 1
  Colours face_, rim_[kRimCells];
  Shade skin_;
  ColourSpectra face_swing_;
  ByRate face_power_;
  int strongest_ = 0;
};

}  // namespace pyphrm
