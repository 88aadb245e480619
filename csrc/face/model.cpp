#include "face/model.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "kernels/network_input.h"

namespace pyphrm {

// cmake/built_in.cmake makes these from csrc/models/face.bin: all of it, or its first part.
extern const std::uint32_t kBuiltIn[];
extern const std::size_t kBuiltInWords;

namespace {

constexpr int kNewestVersion = 2, kMostMembers = 64, kMostStride = 1 << 16;

void expect(bool condition) {
  if (!condition) throw std::invalid_argument("damaged weights");
}

class Reader {
 public:
  Reader(const void* bytes, std::size_t size)
      : next_(static_cast<const char*>(bytes)), left_(size) {
    expect(std::memcmp(take(8), "PYPHRMFW", 8) == 0);
    version_ = number(1, kNewestVersion);
    networks_ = number(1, kMostMembers), blocks_ = number(1, 14);
    gate_ = floats(1)[0];
    general = read_out();
  }

  Model model() {
    Model model{{}, {kNetworkFloor, gate_, read_out()}};
    for (int n = 0; n < networks_; ++n) {
      const Member& added = model.ensemble.emplace_back(network());
      expect(!added.reach.members() == !model.ensemble.front().reach.members());
    }
    expect(left_ == 0 && members_of(model.ensemble) <= kMostMembers);
    return model;
  }

  std::vector<float> general;

 private:
  std::vector<float> read_out() {
    const std::size_t size = version_ > 1 ? number(0, ReadOut::size_with(ReadOut::kMostJudges)) : 0;
    expect(size == 0 || ReadOut::fits(size));
    return floats(size);
  }

  Member network() {
    Member member;
    const int heads = version_ > 1 ? number(0, kMostMembers) : 0;
    int side = kCropSide, channels = 3;
    for (int b = 0; b < blocks_; ++b) {
      const int filters = number(1, 1024), stride = number(1, kMostStride);
      const std::vector<float> weight = floats(9 * channels * filters), rest = floats(3 * filters);
      member.add(ShiftBlock(side, side, channels, filters, stride, weight.data(), rest.data(),
                            rest.data() + filters, rest.data() + 2 * filters),
                 heads > 0);
      side = member.blocks.back().layer().out_width;
      channels = filters;
    }
    member.out_weight = floats(channels * (heads ? kTraces : 1));
    member.out_bias = floats(1)[0];
    if (heads)
      member.reach = {floats(kTraces * kCellValues), floats(heads * Reach::kMemberWeights)};
    return member;
  }

  const char* take(std::size_t size) {
    expect(size <= left_);
    left_ -= size;
    return (next_ += size) - size;
  }

  int number(int least, int most) {
    std::int32_t value;
    std::memcpy(&value, take(sizeof value), sizeof value);
    expect(value >= least && value <= most);
    return value;
  }

  std::vector<float> floats(std::size_t count) {
    const char* bytes = take(count * sizeof(float));
    std::vector<float> values(count);
    if (count) std::memcpy(values.data(), bytes, count * sizeof(float));
    expect(std::all_of(values.begin(), values.end(), [](float x) { return std::isfinite(x); }));
    return values;
  }

  const char* next_;
  std::size_t left_;
  int version_, networks_, blocks_;
  float gate_;
};

}  // namespace

Model read_model(const void* bytes, std::size_t size) { return Reader(bytes, size).model(); }

Model built_in_model() { return read_model(kBuiltIn, 4 * kBuiltInWords); }

std::vector<float> general_read_out() {
  std::vector<float> weights = Reader(kBuiltIn, 4 * kBuiltInWords).general;
  expect(!weights.empty());
  return weights;
}

}  // namespace pyphrm
