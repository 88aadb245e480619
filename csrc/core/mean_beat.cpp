#include "core/mean_beat.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

using Index = std::ptrdiff_t;

// Calls visit(i, value) for each sample of a beat, interpolated linearly.
template <class Visit>
void visit_beat(const BeatTrain& train, Index beat, Visit visit) {
  const double whole = std::floor(train.places[beat]), part = train.places[beat] - whole;
  Index at = (static_cast<Index>(whole) - train.reach) % train.samples;
  if (at < 0) at += train.samples;
  for (Index i = 0; i <= 2 * train.reach; ++i) {
    const double here = train.wave[at];
    if (++at == train.samples) at = 0;
    visit(i, here + part * (train.wave[at] - here));
  }
}

// Calls visit(i, beat, part) for every `step`th sample: it lies `part` of the way to the next beat.
template <class Visit>
void visit_samples(const BeatTrain& train, Index step, Visit visit) {
  Index beat = 0;
  for (Index i = 0; i * step < train.samples; ++i) {
    while (beat + 2 < train.beats && train.places[beat + 1] <= i * step) ++beat;
    const double length = std::max(train.places[beat + 1] - train.places[beat], 1e-9);
    visit(i, beat, std::clamp((i * step - train.places[beat]) / length, 0.0, 1.0));
  }
}

}  // namespace

void running_mean(const double* x, Index count, Index length, double* out) {
  double sum = 0;
  Index start = 0, end = 0;
  for (Index i = 0; i < count; ++i) {
    for (; end < std::min(i - length / 2 + length, count); ++end) sum += x[end];
    for (; start < i - length / 2; ++start) sum -= x[start];
    out[i] = sum / (end - start);
  }
}

void mean_beat(const BeatTrain& train, double* mean) {
  double total = 1e-30;
  for (Index beat = 0; beat < train.beats; ++beat) total += train.trust[beat];
  std::fill_n(mean, 2 * train.reach + 1, 0.0);
  for (Index beat = 0; beat < train.beats; ++beat) {
    const double weight = train.trust[beat] / total;
    visit_beat(train, beat, [&](Index i, double value) { mean[i] += weight * value; });
  }
}

void weigh_beats(const BeatTrain& train, const double* weights, double* products) {
  for (Index beat = 0; beat < train.beats; ++beat) {
    double sum = 0;
    visit_beat(train, beat, [&](Index i, double value) { sum += weights[i] * value; });
    products[beat] = sum;
  }
}

double lay_copies(const BeatTrain& train, const double* mean, const double* sizes, double period,
                  Index step, double* model, double* residual, double* misfit) {
  const auto mean_at = [&](double lag) {
    const double place = std::clamp(lag + train.reach, 0.0, 2.0 * train.reach);
    const Index whole = std::min(static_cast<Index>(place), 2 * train.reach - 1);
    return mean[whole] + (place - whole) * (mean[whole + 1] - mean[whole]);
  };
  double* const stretch = residual;  // until the second pass
  double agreement = 0, power = 1e-30;
  visit_samples(train, step, [&](Index i, Index beat, double part) {
    const double fade = part * part * (3 - 2 * part);
    const auto copies = [&](double since, double until) {
      return (1 - fade) * sizes[beat] * mean_at(since) + fade * sizes[beat + 1] * mean_at(-until);
    };
    model[i] = copies(i * step - train.places[beat], train.places[beat + 1] - i * step);
    stretch[i] = copies(part * period, (1 - part) * period) - model[i];
    const double trusted = stretch[i] * std::min(train.trust[beat], train.trust[beat + 1]);
    agreement += trusted * (train.wave[i * step] - model[i]);
    power += trusted * stretch[i];
  });
  const double share = std::clamp(agreement / power, 0.0, 1.0);
  std::fill_n(misfit, train.beats, 0.0);
  visit_samples(train, step, [&](Index i, Index beat, double part) {
    model[i] += share * stretch[i];
    residual[i] = train.wave[i * step] - model[i];
    misfit[beat + (part >= 0.5)] += residual[i] * residual[i];
  });
  return share;
}

}  // namespace pyphrm
