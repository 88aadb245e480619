#pragma once

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>

namespace pyphrm {

// Floats that start on a cache line.
class Buffer {
 public:
  Buffer() = default;

  // Zeroed.
  explicit Buffer(std::size_t size) {
    reserve(size);
    clear();
  }

  // Scratch: grows, without keeping or clearing its contents.
  float* reserve(std::size_t size) {
    if (size > size_ || !data_) {
      data_.reset(static_cast<float*>(::operator new(sizeof(float) * size, kLine)));
      size_ = size;
    }
    return data_.get();
  }

  void clear() { std::memset(data_.get(), 0, sizeof(float) * size_); }
  float* data() const { return data_.get(); }

 private:
  static constexpr std::align_val_t kLine{64};
  struct Free {
    void operator()(float* data) const { ::operator delete(data, kLine); }
  };
  std::unique_ptr<float, Free> data_;
  std::size_t size_ = 0;
};

}  // namespace pyphrm
