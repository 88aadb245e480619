#include "kernels/cancel.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

// See pyphrm/kernels/_reach.py.
constexpr float kColourLoading = 0.001f, kCellFloor = 0.001f, kLoading = 0.25f;
constexpr int kSamples = kWindowSamples, kSides = 2 * kTraces;

// Each cell's covariance of colours, as [red, green-red, green, blue-red, blue-green, blue][cell].
// Returns what is added to every diagonal.
float covary(const Cancellation& job, float* covariances) {
  Floats roots{};
  for (int cell = 0; cell < kCropCells; cell += kLanes) {
    Floats sums[6] = {};
    const float* at = job.cells + cell;
    for (int t = 0; t < kSamples; ++t, at += job.pitch) {
      const Floats r = load(at), g = load(at + kCropCells), b = load(at + 2 * kCropCells);
      sums[0] += r * r, sums[1] += g * r, sums[2] += g * g;
      sums[3] += b * r, sums[4] += b * g, sums[5] += b * b;
    }
    for (int k = 0; k < 6; ++k) store(covariances + k * kCropCells + cell, sums[k] /= kSamples);
    roots += sqrt(sums[0] + sums[2] + sums[5]);
  }
  const float root = sum_of(roots) / kCropCells;
  return kCellFloor * root * root + 1e-6f;
}

// Turns the covariances into their Cholesky factors, with the diagonal inverted.
void factor_colours(float* covariances, float floor) {
  for (float* at = covariances; at < covariances + kCropCells; at += kLanes) {
    Floats c[6];
    for (int k = 0; k < 6; ++k) c[k] = load(at + k * kCropCells);
    const Floats loading = kColourLoading * (c[0] + c[2] + c[5]) + floor;
    c[0] = 1.0f / sqrt(c[0] + loading);
    c[1] *= c[0], c[3] *= c[0];
    c[2] = 1.0f / sqrt(c[2] + loading - c[1] * c[1]);
    c[4] = (c[4] - c[1] * c[3]) * c[2];
    c[5] = 1.0f / sqrt(c[5] + loading - c[3] * c[3] - c[4] * c[4]);
    for (int k = 0; k < 6; ++k) store(at + k * kCropCells, c[k]);
  }
}

PYPHRM_INLINE void whiten(const float* colours, const float* factors, float* out) {
  for (int i = 0; i < kCropCells; i += kLanes) {
    const auto factor = [&](int k) PYPHRM_LAMBDA { return load(factors + k * kCropCells + i); };
    const Floats r = load(colours + i) * factor(0);
    const Floats g = (load(colours + kCropCells + i) - factor(1) * r) * factor(2);
    const Floats b =
        (load(colours + 2 * kCropCells + i) - factor(3) * r - factor(4) * g) * factor(5);
    store(out + i, r), store(out + kCropCells + i, g), store(out + 2 * kCropCells + i, b);
  }
}

// The mean product of each sample's row with itself, with later ones and with the steering.
void multiply(const float* rows, float* products) {
  for (int i = 0; i < kSamples; i += 4) {
    for (int j = i; j < kSamples + kTraces; j += 2) {
      const float *a = rows + i * kCellPitch, *b = rows + j * kCellPitch;
      Floats sums[4][2] = {};
      for (int k = 0; k < kCellValues; k += kLanes) {
        const Floats first = load(b + k), second = load(b + kCellPitch + k);
        PYPHRM_UNROLL(4)
        for (int r = 0; r < 4; ++r) {
          const Floats x = load(a + r * kCellPitch + k);
          sums[r][0] += x * first, sums[r][1] += x * second;
        }
      }
      PYPHRM_UNROLL(8)
      for (int n = 0; n < 8; ++n) {
        products[(i + n / 2) * kProductPitch + j + n % 2] =
            sum_of(sums[n / 2][n % 2]) * (1.0f / kCellValues);
      }
    }
  }
}

// Cholesky's upper factor in place, which also takes the columns beyond it through its transpose.
void factor_moments(float* matrix) {
  constexpr int kRun = 48, kVectors = kRun / kLanes;
  for (int k = 0; k < kSamples; ++k) {
    float* row = matrix + k * kProductPitch;
    float scale = 0;
    row[k] += kLoading;
    for (int at = k / kRun * kRun; at < kProductPitch; at += kRun) {
      Floats sums[kVectors];
      for (int v = 0; v < kVectors; ++v) sums[v] = load(row + at + v * kLanes);
      for (const float* above = matrix; above < row; above += kProductPitch) {
        PYPHRM_UNROLL(12)
        for (int v = 0; v < kVectors; ++v) sums[v] -= above[k] * load(above + at + v * kLanes);
      }
      for (int v = 0; v < kVectors; ++v) store(row + at + v * kLanes, sums[v]);
      if (at <= k) scale = 1 / __builtin_sqrtf(row[k]);
      for (int v = 0; v < kVectors; ++v) store(row + at + v * kLanes, sums[v] * scale);
    }
    __builtin_memset(row, 0, k * sizeof(float));
  }
}

void substitute_back(float* matrix) {
  constexpr int kVectors = kSides / kLanes;
  for (int k = kSamples - 1; k >= 0; --k) {
    float* row = matrix + k * kProductPitch;
    Floats sums[kVectors];
    for (int v = 0; v < kVectors; ++v) sums[v] = load(row + kSamples + v * kLanes);
    for (int j = kSamples - 1; j > k; --j) {
      for (int v = 0; v < kVectors; ++v)
        sums[v] -= row[j] * load(matrix + j * kProductPitch + kSamples + v * kLanes);
    }
    for (int v = 0; v < kVectors; ++v) store(row + kSamples + v * kLanes, sums[v] / row[k]);
  }
}

void copy_sides(const float* matrix, float* rows, std::ptrdiff_t pitch) {
  for (int t = 0; t < kSamples; ++t) {
    for (int k = 0; k < kSides; ++k) rows[k * pitch + t] = matrix[t * kProductPitch + kSamples + k];
  }
}

}  // namespace

void cancel(const Cancellation& job) {
  float *rows = job.scratch, *matrix = rows + (kSamples + kTraces) * kCellPitch;
  float* factors = matrix + kSamples * kProductPitch;
  factor_colours(factors, covary(job, factors));
  for (int t = 0; t < kSamples; ++t)
    whiten(job.cells + t * job.pitch, factors, rows + t * kCellPitch);
  for (int k = 0; k < kTraces; ++k)
    whiten(job.steering + k * kCellValues, factors, rows + (kSamples + k) * kCellPitch);

  __builtin_memset(matrix, 0, kSamples * kProductPitch * sizeof(float));
  multiply(rows, matrix);
  float means[kTraces] = {};
  for (int t = 0; t < kSamples; ++t) {
    for (int k = 0; k < kTraces; ++k) means[k] += job.pooled[t * job.pitch + k] - job.pooled[k];
  }
  for (int t = 0; t < kSamples; ++t) {
    for (int k = 0; k < kTraces; ++k) {
      matrix[t * kProductPitch + kSamples + kTraces + k] =
          (job.pooled[t * job.pitch + k] - job.pooled[k]) - means[k] / kSamples;
    }
  }
  copy_sides(matrix, job.rows, job.row_pitch);
  factor_moments(matrix);
  substitute_back(matrix);
  copy_sides(matrix, job.rows + kSides * job.row_pitch, job.row_pitch);
}

}  // namespace pyphrm::PYPHRM_ISA
