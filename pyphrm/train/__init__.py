"""Training of the networks. Needs PyTorch, the `train` extra; measuring never does."""
