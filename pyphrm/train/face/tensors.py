"""Between PyTorch's parameters and a model's arrays."""

import torch
from torch import Tensor

from pyphrm._typing import Array


def array(tensor: Tensor) -> Array:
    return tensor.detach().contiguous().numpy().copy()


def load(parameter: Tensor, values: Array | float) -> None:
    parameter.data.copy_(torch.tensor(values).reshape(parameter.shape))
