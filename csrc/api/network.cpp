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
};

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
  return create(model, bytes != nullptr, [&] { return new pyphrm_model{read_model(bytes, size)}; });
}

pyphrm_status pyphrm_model_create_built_in(pyphrm_model** model) {
  return create(model, true, [] { return new pyphrm_model{built_in_model()}; });
}

void pyphrm_model_destroy(pyphrm_model* model) { delete model; }

int pyphrm_model_members(const pyphrm_model* model) {
  return model ? members_of(model->ensemble) : 0;
}

pyphrm_status pyphrm_network_create(const pyphrm_model* model, pyphrm_network** network) {
  return create(network, model != nullptr,
                [&] { return new pyphrm_network{NetworkStream(model->ensemble)}; });
}

void pyphrm_network_destroy(pyphrm_network* network) { delete network; }

pyphrm_status pyphrm_pulse_network(pyphrm_network* network, const float* x, size_t count,
                                   float* waves) {
  if (!network || !x || !waves) return PYPHRM_INVALID_ARGUMENT;
  network->stream.run(x, count, waves);
  return PYPHRM_OK;
}
