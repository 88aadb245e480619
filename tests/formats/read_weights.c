/* Prints each member's wave for three frames of a ramp, from the weights on standard input. */
#include <pyphrm.h>
#include <stdio.h>

enum { kFrames = 3, kValues = kFrames * 32 * 32 * 3, kMostMembers = 64 };

int main(void) {
  static char bytes[1 << 18];
  static float x[kValues], waves[kMostMembers * kFrames];
  pyphrm_model* model;
  pyphrm_network* network;
  for (int i = 0; i < kValues; ++i) x[i] = (i % 7 - 2.5f) / 64;
  if (pyphrm_model_create(bytes, fread(bytes, 1, sizeof bytes, stdin), &model) ||
      pyphrm_network_create(model, &network) || pyphrm_pulse_network(network, x, kFrames, waves))
    return 1;
  for (int i = 0; i < pyphrm_model_members(model) * kFrames; ++i) printf("%.9g\n", waves[i]);
  pyphrm_network_destroy(network);
  pyphrm_model_destroy(model);
  return 0;
}
