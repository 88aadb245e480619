#include <algorithm>
#include <cstring>
#include <memory>

#include "api/common.h"
#include "face/differencer.h"

using namespace pyphrm;

struct pyphrm_input {
  Differencer differencer;
};

struct pyphrm_block {
  ShiftBlock block;
  ShiftBlock::Workspace workspace{block};
};

struct pyphrm_network {
  NetworkStream stream;
  Buffer waves{static_cast<std::size_t>(kBatch + stream.lag()) * stream.members()};
};

namespace {

// Reads the format that pyphrm/export/weights.py writes.
class WeightsReader {
 public:
  WeightsReader(const void* bytes, size_t size)
      : next_(static_cast<const char*>(bytes)), left_(size) {}

  std::unique_ptr<pyphrm_model> model() {
    expect(std::memcmp(take(8), "PYPHRMFW", 8) == 0);
    number(1);  // the format's version
    const int members = number(64), blocks = number(14);
    auto model = std::make_unique<pyphrm_model>(pyphrm_model{{}, floats(1)[0]});
    for (int m = 0; m < members; ++m) model->ensemble.push_back(member(blocks));
    expect(left_ == 0);
    return model;
  }

 private:
  Member member(int blocks) {
    Member member;
    int side = kCropSide, channels = 3;
    for (int b = 0; b < blocks; ++b) {
      const int filters = number(1024), stride = number(kLongestSide);
      const std::vector<float> weight = floats(9 * channels * filters), rest = floats(3 * filters);
      member.add(ShiftBlock(side, side, channels, filters, stride, weight.data(), rest.data(),
                            rest.data() + filters, rest.data() + 2 * filters));
      side = member.blocks.back().layer().out_width;
      channels = filters;
    }
    member.out_weight = floats(channels);
    member.out_bias = floats(1)[0];
    return member;
  }

  static void expect(bool condition) {
    if (!condition) throw std::invalid_argument("damaged weights");
  }

  const char* take(size_t size) {
    expect(size <= left_);
    left_ -= size;
    return (next_ += size) - size;
  }

  int number(int most) {
    std::int32_t value;
    std::memcpy(&value, take(sizeof value), sizeof value);
    expect(within(value, 1, most));
    return value;
  }

  std::vector<float> floats(size_t count) {
    const char* bytes = take(count * sizeof(float));
    std::vector<float> values(count);
    std::memcpy(values.data(), bytes, count * sizeof(float));
    expect(std::all_of(values.begin(), values.end(), [](float x) { return std::isfinite(x); }));
    return values;
  }

  const char* next_;
  size_t left_;
};

}  // namespace

pyphrm_status pyphrm_input_create(pyphrm_input** input) {
  return create(input, true, [] { return new pyphrm_input; });
}

void pyphrm_input_destroy(pyphrm_input* input) { delete input; }

pyphrm_status pyphrm_network_input(pyphrm_input* input, const float* crops, size_t count,
                                   float* out) {
  if (!input || !crops || !out) return PYPHRM_INVALID_ARGUMENT;
  for (size_t t = 0; t < count; ++t)
    input->differencer.push(crops + t * kCropValues, true, out + t * kCropValues);
  return PYPHRM_OK;
}

pyphrm_status pyphrm_block_create(int height, int width, int channels, int filters, int stride,
                                  const float* weight, const float* bias, const float* gain,
                                  const float* offset, pyphrm_block** block) {
  const bool valid = ShiftBlock::takes(height, width, channels, filters, stride) && weight &&
                     bias && gain && offset;
  return create(block, valid, [&] {
    return new pyphrm_block{
        ShiftBlock(height, width, channels, filters, stride, weight, bias, gain, offset)};
  });
}

void pyphrm_block_destroy(pyphrm_block* block) { delete block; }

pyphrm_status pyphrm_temporal_shift_block(pyphrm_block* block, const float* x, size_t count,
                                          float* out) {
  if (!block || !x || !out) return PYPHRM_INVALID_ARGUMENT;
  block->block.run(x, count, out, block->workspace);
  return PYPHRM_OK;
}

pyphrm_status pyphrm_model_create(const void* bytes, size_t size, pyphrm_model** model) {
  return create(model, bytes != nullptr,
                [&] { return WeightsReader(bytes, size).model().release(); });
}

void pyphrm_model_destroy(pyphrm_model* model) { delete model; }

int pyphrm_model_members(const pyphrm_model* model) {
  return model ? static_cast<int>(model->ensemble.size()) : 0;
}

pyphrm_status pyphrm_network_create(const pyphrm_model* model, pyphrm_network** network) {
  return create(network, model != nullptr,
                [&] { return new pyphrm_network{NetworkStream(model->ensemble)}; });
}

void pyphrm_network_destroy(pyphrm_network* network) { delete network; }

pyphrm_status pyphrm_pulse_network(pyphrm_network* network, const float* x, size_t count,
                                   float* waves) {
  if (!network || !x || !waves) return PYPHRM_INVALID_ARGUMENT;
  const int members = network->stream.members();
  for (size_t start = 0, done = 0; start < count; start += kBatch) {
    const size_t frames = std::min<size_t>(kBatch, count - start);
    const float* next = network->waves.data();
    const size_t end = done + network->stream.push(x + start * kCropValues, frames,
                                                   start + frames == count, network->waves.data());
    for (; done < end; ++done) {
      for (int m = 0; m < members; ++m) waves[m * count + done] = *next++;
    }
  }
  return PYPHRM_OK;
}
