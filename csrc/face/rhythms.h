// A steady rhythm of the head, the light or the encoder can make the network as sure as a pulse
// does. These tests tell them apart, from a window's (kWindowSamples, kFacts) facts.
#pragma once

#include "face/facts.h"

namespace pyphrm {

// `waves` is (kWindowSamples, members).
bool may_be_doubled(const float* waves, int members, float bpm);

bool head_swings_at(const float* facts, float bpm);
// Edges that sway within the crop, which the tracker did not follow.
bool outline_swings_at(const float* facts, float bpm);
bool light_swings_at(const float* facts, float bpm);
// Key frames renew the picture's noise at a steady rate.
bool noise_swings_at(const float* facts, float bpm);
// Without colour, only a still rim shows that a swing is the skin's own.
bool rim_is_still_at(const float* facts, float bpm);

// The face and what is around it brighten and dim together, at whatever rate.
bool light_is_unsteady(const float* facts);
// Each picture is held for several samples: the true frame rate is too low for a pulse. The
// steps between pictures must be larger than `least_step` of the face's level.
bool frames_repeat(const float* facts, float least_step);
// Grey or infrared, with or without a tint.
bool is_monochrome(const float* facts);

}  // namespace pyphrm
