"""Ways from face crops to pulse waves: PHRM's network, and two classic ones to cross-check it."""

import os
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyphrm import _checks, _core
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.face.sampling import SAMPLES_PER_S, Samples
from pyphrm.kernels._head import NETWORK_FLOOR
from pyphrm.models.face import FaceModel, load_model


class PulseMethod(Protocol):
    """Reduces samples to features as they come, and a window of features to waves."""

    lag: int
    """How many samples the features trail by."""
    members: int
    floor: float
    gate: float

    def features(self, samples: Samples, last: bool) -> Array: ...

    def waves(self, features: Array) -> Array:
        """(120, members)."""


class NetworkPulse:
    """Runs the network once along the recording: it sees only five samples either way."""

    floor = NETWORK_FLOOR

    def __init__(self, model: FaceModel) -> None:
        self._differencer, self._network = _core.Differencer(), _core.NetworkStream(model.packed)
        self.lag, self.members, self.gate = self._network.lag, len(model.members), model.gate
        self._idle = 0  # samples since the last with a face
        self._latest = np.empty((0, self.members), np.float32)

    def features(self, samples: Samples, last: bool) -> Array:
        usable = samples.usable
        settled = self._idle > 3 * self.lag and not usable.any() and not last
        self._idle = 0 if usable.any() else self._idle + len(usable)
        if settled:  # with only zeros in its reach, the network would go on repeating itself
            return np.repeat(self._latest, len(usable), axis=0)
        waves = self._network.push(self._differencer.push(samples.crops, usable), last)
        self._latest = waves[-1:]
        return waves

    def waves(self, features: Array) -> Array:
        return features


class ClassicPulse:
    """A fixed mix of the skin's mean colours, read by the same head as the network's wave."""

    lag, members, floor = 0, 1, 0.0
    # Cheeks, nose and lower forehead: an upright oval in the middle of the crop.
    _Y, _X = np.mgrid[-15.5:16, -15.5:16]
    _SKIN = ((_X / 10) ** 2 + (_Y / 12) ** 2 < 1).astype(np.float32)

    def __init__(self, mix: Callable[[Array], Array], gate: float) -> None:
        self._mix, self.gate = mix, gate

    def features(self, samples: Samples, last: bool) -> Array:
        rgb = np.tensordot(samples.crops, self._SKIN / self._SKIN.sum(), ((1, 2), (0, 1)))
        return np.where(samples.usable[:, None], rgb, np.nan)

    def waves(self, features: Array) -> Array:
        at = np.arange(len(features))
        known = at[np.isfinite(features[:, 0])]
        if len(known) == 0:
            return np.zeros((len(at), 1), np.float32)
        rgb = np.array(
            [np.interp(at, known, np.maximum(colour[known], 1e-3)) for colour in features.T]
        )
        return self._mix(rgb)[:, None].astype(np.float32)


def pos(rgb: Array) -> Array:
    """The plane orthogonal to the skin (Wang, den Brinker, Stuijk and de Haan, 2017), of (3, T)."""
    length = round(1.6 * SAMPLES_PER_S)
    stretches = sliding_window_view(rgb, length, axis=1)
    red, green, blue = stretches / stretches.mean(axis=2, keepdims=True)
    first, second = green - blue, green + blue - 2 * red
    mixed = first + second * _ratio_of_spreads(first, second)
    places = np.arange(len(mixed))[:, None] + np.arange(length)
    return _in_band(np.bincount(places.ravel(), mixed.ravel()))


def chrom(rgb: Array) -> Array:
    """Chrominance (de Haan and Jeanne, 2013), of (3, T), with one weight for the whole window."""
    red, green, blue = _in_band(rgb / rgb.mean(axis=1, keepdims=True))
    x, y = 3 * red - 2 * green, 1.5 * red + green - 1.5 * blue
    return x - y * _ratio_of_spreads(x, y)


def _ratio_of_spreads(a: Array, b: Array) -> Array:
    return a.std(axis=-1, keepdims=True) / (b.std(axis=-1, keepdims=True) + 1e-12)


def _in_band(x: Array) -> Array:
    """Keeps 0.6 to 3.3 Hz. Mirroring the signal first spares it a step at its ends."""
    count = x.shape[-1]
    hz = np.fft.rfftfreq(2 * count, 1 / SAMPLES_PER_S)
    spectrum = np.fft.rfft(np.concatenate([x, x[..., ::-1]], axis=-1))
    return np.fft.irfft(spectrum * np.interp(hz, [0.45, 0.6, 3.3, 3.8], [0, 1, 1, 0]))[..., :count]


# Their gates pass 5% of the simulated windows without a pulse (bench/accuracy/gates.py).
# At the network's 1%, they would refuse even a pure tone.
CLASSIC = {"pos": (pos, -2.079), "chrom": (chrom, -1.818)}


def make_pulse(method: str, model: Any) -> PulseMethod:
    """The pulse method that a measurement's `method=` and `model=` ask for."""
    method = _checks.choice("method", method, ("phrm", *CLASSIC))
    if method in CLASSIC:
        if model is not None:
            raise InputError(f"The method {method} uses no model; leave one of the two out.")
        return ClassicPulse(*CLASSIC[method])
    if isinstance(model, str | os.PathLike) and os.fspath(model).lower().endswith(".onnx"):
        from pyphrm.face.onnx_pulse import OnnxPulse

        return OnnxPulse(model, CLASSIC["pos"][1])
    return NetworkPulse(load_model(model))
