// A face model, and the flat weights that pyphrm/export/weights.py writes.
#pragma once

#include <cstddef>
#include <vector>

#include "core/network.h"
#include "face/reading.h"

namespace pyphrm {

struct Model {
  Ensemble ensemble;
  Standard standard;
};

// Both throw std::invalid_argument: if the weights are damaged, or none were built in.
Model read_model(const void* bytes, std::size_t size);
Model built_in_model();

// For waves that bring no read-out of their own. It is always built in.
std::vector<float> general_read_out();

}  // namespace pyphrm
