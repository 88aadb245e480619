#include "face/read_out.h"

#include <algorithm>
#include <utility>

#include "kernels/rows.h"

namespace pyphrm {

float Belief::probability_near(float rate_bpm) const {
  float mass = 0;
  for (int k = 0; k < kRates; ++k)
    mass +=
        rates[k] * std::clamp((5 - std::abs(bpm_of(k) - rate_bpm)) / kRateStep + 0.5f, 0.f, 1.f);
  mass = std::clamp(mass, 1e-6f, 1 - 1e-6f);
  return 1 / (1 + std::exp(-offset - slope * std::log(mass / (1 - mass))));
}

ReadOut::ReadOut(std::vector<float> weights)
    : weights_(std::move(weights)), judges_(weights_.size() / Judge::kWeights) {}

void ReadOut::skip() {
  for (Judge& judge : judges_) judge.skip();
}

void ReadOut::forget() {
  for (Judge& judge : judges_) judge.forget();
}

Belief ReadOut::believe(const Evidence& evidence) {
  Belief belief{0, kWeakCause, {}, weights_[1], weights_[2]};
  ByRate& rates = belief.rates;
  float outputs[1 + kCauses] = {};
  for (std::size_t i = 0; i < judges_.size(); ++i)
    judges_[i].add_logits(weights_.data() + size_with(i), evidence, rates, outputs);
  for (float& logit : rates) logit /= judges_.size();
  outputs[0] /= judges_.size();
  belief.cause = Cause(std::max_element(outputs + 1, outputs + 1 + kCauses) - (outputs + 1));

  const float top = std::max(*std::max_element(rates.begin(), rates.begin() + kRates), outputs[0]);
  float total = std::exp(outputs[0] - top), most = -1;
  for (int k = 0; k < kRates; ++k) total += rates[k] = std::exp(rates[k] - top);
  for (int k = 0; k < kRates; ++k) rates[k] /= total;
  for (int k = 0; k < kRates; ++k) {
    float mass = 1e-30f, moment = 1e-30f * bpm_of(k);
    for (int j = std::max(k - 2, 0); j <= std::min(k + 2, kRates - 1); ++j)
      mass += rates[j], moment += rates[j] * bpm_of(j);
    if (mass > most) most = mass, belief.bpm = moment / mass;
  }
  return belief;
}

Judge::Judge()
    : hidden_(kWidth * kPitch),
      spare_(kWidth * kPitch),
      notes_(kNotes * kPitch),
      memory_(2 * kNotes * kPitch) {}

void Judge::skip() {
  for (int m = 0; m < 2; ++m) mass_[m] *= kDecays[m];
}

void Judge::forget() {
  memory_.clear();
  mass_[0] = mass_[1] = 0;
}

void Judge::add_logits(const float* weights, const Evidence& evidence, ByRate& rates,
                       float* others) {
  next_ = weights;
  float summary[2 * kWidth + Evidence::kOverall], shifts[kWidth];
  convolve(evidence.rows[0] + Evidence::kMargin, Evidence::kRows, rows(hidden_), kWidth, kTaps);
  dense(evidence.overall, Evidence::kOverall, shifts, kWidth);
  shift(shifts);
  for (const int dilation : kEarly) refine(dilation);

  summarise(summary);
  summary[2 * kWidth] = mass_[1];
  convolve(rows(spare_), kWidth, rows(notes_), kNotes, 1);
  convolve(rows(memory_), 2 * kNotes, rows(spare_), kWidth, kTaps);
  for (int i = 0; i < kWidth * kPitch; ++i) hidden_.data()[i] += mass_[0] * spare_.data()[i];
  dense(summary, 2 * kWidth + 1, shifts, kWidth);
  shift(shifts);
  for (const int dilation : kLate) refine(dilation);

  skip();
  for (int m = 0; m < 2; ++m) {
    mass_[m] += 1 - kDecays[m];
    const float share = (1 - kDecays[m]) / mass_[m];
    float* mean = memory_.data() + m * kNotes * kPitch;
    for (int i = 0; i < kNotes * kPitch; ++i) mean[i] += share * (notes_.data()[i] - mean[i]);
  }

  summarise(summary);
  for (int c = 0; c <= kWidth; ++c, ++next_) {
    for (int k = 0; k < kRates; ++k)
      rates[k] += *next_ * (c < kWidth ? rows(spare_)[c * kPitch + k] : 1);
  }
  float middle[kSummary], outputs[1 + kCauses];
  std::copy_n(evidence.overall, Evidence::kOverall, summary + 2 * kWidth);
  dense(summary, 2 * kWidth + Evidence::kOverall, middle, kSummary);
  for (float& value : middle) value = std::max(value, 0.0f);
  dense(middle, kSummary, outputs, 1 + kCauses);
  for (int i = 0; i <= kCauses; ++i) others[i] += outputs[i];
}

void Judge::convolve(const float* in, int inputs, float* out, int outputs, int taps, int dilation,
                     bool residual) {
  const float* bias = next_ + taps * inputs * outputs;
  convolve_rows(RowLayer{next_, bias, inputs, outputs, taps, dilation},
                RowPass{in, out, kPitch, kRates, residual});
  next_ = bias + outputs;
}

void Judge::dense(const float* in, int inputs, float* out, int outputs) {
  std::fill_n(out, outputs, 0.0f);
  for (int i = 0; i <= inputs; ++i, next_ += outputs) {
    const float value = i < inputs ? in[i] : 1;
    for (int o = 0; o < outputs; ++o) out[o] += value * next_[o];
  }
}

void Judge::refine(int dilation) {
  convolve(rows(hidden_), kWidth, rows(spare_), kWidth, kTaps, dilation, true);
  std::swap(hidden_, spare_);
}

void Judge::shift(const float* values) {
  for (int c = 0; c < kWidth; ++c) {
    for (int k = 0; k < kRates; ++k) rows(hidden_)[c * kPitch + k] += values[c];
  }
}

// Leaves the hidden rows' ReLU in `spare_`, and gives each one's largest value, then its mean.
void Judge::summarise(float* summary) {
  for (int i = 0; i < kWidth * kPitch; ++i) spare_.data()[i] = std::max(hidden_.data()[i], 0.0f);
  for (int c = 0; c < kWidth; ++c) {
    float most = 0, sum = 0;
    for (int k = 0; k < kRates; ++k) {
      const float value = rows(spare_)[c * kPitch + k];
      most = std::max(most, value), sum += value;
    }
    summary[c] = most, summary[kWidth + c] = sum / kRates;
  }
}

}  // namespace pyphrm
