"""HandRate's network, as `pyphrm.models.hand` describes it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm._typing import Array

_NORM_EPSILON = 1e-3


def beat_network(scalograms: Array, arrays: dict[str, Array]) -> Array:
    """From (slices, steps, 59) to the probability of a beat at each step."""
    taps = sliding_window_view(np.pad(scalograms, [(0, 0), (2, 2), (0, 0)]), 5, axis=1)
    filtered = np.tensordot(taps, arrays["conv_weight"], ([3, 2], [0, 1])) + arrays["conv_bias"]
    spread = np.sqrt(arrays["norm_variance"] + _NORM_EPSILON)
    standard = (np.maximum(filtered, 0) - arrays["norm_mean"]) / spread
    features = (standard * arrays["norm_gain"] + arrays["norm_offset"]).swapaxes(0, 1)

    hidden = memory = np.zeros_like(features[0])

    def lstm_and_dense(name: str, inputs: Array) -> Array:
        nonlocal hidden, memory
        logits = []
        for drive in inputs @ arrays[f"{name}_input"] + arrays[f"{name}_bias"]:
            gates = drive + hidden @ arrays[f"{name}_recurrent"]
            admit, keep, candidate, show = np.split(gates, 4, axis=1)
            memory = _sigmoid(keep) * memory + _sigmoid(admit) * np.tanh(candidate)
            hidden = _sigmoid(show) * np.tanh(memory)
            logits.append(hidden @ arrays["dense_weight"] + arrays["dense_bias"])
        return np.array(logits)

    guesses = lstm_and_dense("encoder", features)
    return _sigmoid(lstm_and_dense("decoder", guesses[::-1, :, None])[::-1].T)


def _sigmoid(x: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * x)
