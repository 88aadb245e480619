"""HandRate's network in PyTorch, for training. `pyphrm.models.hand` describes it."""

import torch
from torch import Tensor, nn

from pyphrm._typing import Array
from pyphrm.models.hand import CELLS, NORM_EPSILON, SCALES, TAPS


class Network(nn.Module):
    def __init__(self, dropout: float = 0.0) -> None:
        super().__init__()
        self.conv = nn.Conv1d(SCALES, CELLS, TAPS, padding="same")
        self.dropout = nn.Dropout(dropout)
        self.norm = nn.BatchNorm1d(CELLS, eps=NORM_EPSILON)
        self.encoder = nn.LSTM(CELLS, CELLS)
        self.decoder = nn.LSTM(1, CELLS)
        self.dense = nn.Linear(CELLS, 1)
        with torch.no_grad():
            # The inputs lie around 1. This starts each filter at the bend of its ReLU.
            self.conv.bias.copy_(-self.conv.weight.sum((1, 2)))
            self.decoder.weight_ih_l0.normal_(0, 0.7)
            for lstm in (self.encoder, self.decoder):
                # Memories from 2 steps to a slow heart's period (Tallec and Ollivier, 2018).
                forget = torch.empty(CELLS).uniform_(0, 4.5)
                lstm.bias_ih_l0.copy_(torch.cat([-forget / 2, forget, torch.zeros(2 * CELLS)]))
                # The paper's layers have one bias where PyTorch's have two.
                lstm.bias_hh_l0.zero_().requires_grad_(False)

    def forward(self, scalograms: Tensor) -> tuple[Tensor, Tensor]:
        """From (S, T, 59) to the decoder's logits and the encoder's first guess, each (S, T)."""
        features = self.norm(self.dropout(torch.relu(self.conv(scalograms.transpose(1, 2)))))
        encoded, state = self.encoder(features.permute(2, 0, 1))
        guess = self.dense(encoded)
        decoded, _ = self.decoder(guess.flip(0), state)
        return self.dense(decoded).flip(0)[..., 0].T, guess[..., 0].T

    def _stored(self) -> dict[str, Tensor]:
        """Views of the weights, as a model file names and shapes them."""
        stored = {
            "conv_weight": self.conv.weight.permute(2, 1, 0),
            "conv_bias": self.conv.bias,
            "norm_gain": self.norm.weight,
            "norm_offset": self.norm.bias,
            "norm_mean": self.norm.running_mean,
            "norm_variance": self.norm.running_var,
            "dense_weight": self.dense.weight[0],
            "dense_bias": self.dense.bias,
        }
        for name, lstm in (("encoder", self.encoder), ("decoder", self.decoder)):
            stored[f"{name}_input"] = lstm.weight_ih_l0.T
            stored[f"{name}_recurrent"] = lstm.weight_hh_l0.T
            stored[f"{name}_bias"] = lstm.bias_ih_l0
        return {name: tensor.detach() for name, tensor in stored.items()}

    def arrays(self) -> dict[str, Array]:
        return {name: tensor.numpy().copy() for name, tensor in self._stored().items()}

    def load_arrays(self, arrays: dict[str, Array]) -> None:
        for name, tensor in self._stored().items():
            tensor.copy_(torch.tensor(arrays[name]))
