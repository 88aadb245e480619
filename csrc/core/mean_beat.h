// A pulse wave as copies of its mean beat. Places and periods count the wave's samples.
#pragma once

#include <cstddef>

namespace pyphrm {

// out[i] is the mean of the `length` values around x[i]; near an end, of those that exist.
void running_mean(const double* x, std::ptrdiff_t count, std::ptrdiff_t length, double* out);

struct BeatTrain {
  const double* wave;  // taken to repeat beyond its ends
  std::ptrdiff_t samples;
  const double* places;  // finite, and never falling
  const double* trust;   // each beat's weight
  std::ptrdiff_t beats;  // at least 2
  std::ptrdiff_t reach;  // a beat is the 2 * reach + 1 samples around its place
};

// The beats' weighted mean.
void mean_beat(const BeatTrain& train, double* mean);

// Each beat's scalar product with `weights`.
void weigh_beats(const BeatTrain& train, const double* weights, double* products);

// Lays `mean` at every place, in the given sizes, each copy fading into the next, and writes every
// `step`th sample of that model and of what it leaves of the wave. `misfit` is each beat's sum of
// the latter's squares. A sharp pulse keeps its shape whatever the interval, and a smoothed one
// stretches to fill it: the model is the blend that fits best, and its share of stretch is
// returned.
double lay_copies(const BeatTrain& train, const double* mean, const double* sizes, double period,
                  std::ptrdiff_t step, double* model, double* residual, double* misfit);

}  // namespace pyphrm
