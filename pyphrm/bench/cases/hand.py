"""`morse_scalogram`, HandRate's network, and a slice from end to end."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import Call, Contest, Workload, _peers
from pyphrm.hand import preprocess
from pyphrm.hand.resample import resample
from pyphrm.models.hand import load_model
from pyphrm.reference import _morse
from pyphrm.reference._hand import beat_network
from pyphrm.simulate.motion import motion_recording

# The convolution's five taps take two products a step, and the LSTMs work in 16 bits.
_NETWORK_FLOPS = 2 * 300 * (2 * 59 * 128 + 3 * 128 * 512 // 2)


def ssqueezepy_scalogram(x: Array) -> Call:
    """The same transform at 100 Hz by ssqueezepy, with its wavelets cached."""
    from ssqueezepy import Wavelet, cwt

    wavelet = Wavelet(("gmw", {"gamma": _morse.GAMMA, "beta": _morse.BETA, "dtype": "float32"}))
    peak = (_morse.BETA / _morse.GAMMA) ** (1 / _morse.GAMMA)
    scales = (peak * 100 / (2 * np.pi * _morse.CENTRES_HZ)).astype(np.float32)
    return lambda: abs(cwt(x, wavelet, scales=scales, cache_wavelet=True)[0]).T


def _scalogram(threads: int) -> Contest:
    x = np.random.default_rng(0).standard_normal(300, np.float32)
    size, lead = _morse.padding(len(x))
    half = size // 2 + 1
    mirror = np.pad(np.arange(len(x)), (lead, size - len(x) - lead), "reflect")
    filters = _morse.filters(size, 100).astype(np.complex64)
    filters[abs(filters) < 1e-12] = 0  # subnormal products would slow the peers

    def scipy_fft() -> Call:
        from scipy import fft

        product = np.zeros((len(filters), size), np.complex64)

        def call() -> Array:
            np.multiply(filters, fft.rfft(x[mirror]), out=product[:, :half])
            return abs(fft.ifft(product, workers=threads)[:, lead : lead + len(x)]).T

        return call

    def fftw() -> Call:
        import pyfftw

        def plan(source: Any, shape: tuple[int, ...], direction: str) -> Any:
            target = pyfftw.empty_aligned(shape, np.complex64)
            return pyfftw.FFTW(source, target, direction=direction, flags=["FFTW_PATIENT"])

        padded = pyfftw.empty_aligned(size, np.float32)
        product = pyfftw.empty_aligned((len(filters), size), np.complex64)
        forward = plan(padded, (half,), "FFTW_FORWARD")
        backward = plan(product, product.shape, "FFTW_BACKWARD")
        product[:] = 0
        scaled, kept = filters / size, backward.output_array[:, lead : lead + len(x)]

        def call() -> Array:
            x.take(mirror, out=padded)
            forward.execute()
            np.multiply(scaled, forward.output_array, out=product[:, :half])
            backward.execute()
            return abs(kept).T

        return call

    return Contest(
        partial(kernels.morse_scalogram, x, 100),
        partial(reference.morse_scalogram, x, 100),
        {"SciPy": scipy_fft, "pyFFTW": fftw, "ssqueezepy": partial(ssqueezepy_scalogram, x)},
        # At each sample, 3 products fold the spectrum, 5 are in butterflies, and 1 squares.
        flops=2 * 59 * 9 * size,
    )


def _network(count: int, threads: int) -> Contest:
    model = load_model()
    clean = preprocess.clean(motion_recording(0, duration_s=2 * count + 1).acceleration.T)
    x = preprocess.network_input(preprocess.slices(clean, preprocess.slice_starts(clean.shape[1])))

    def onnx_runtime() -> Call:
        from pyphrm.export.hand import hand_onnx

        return partial(_peers.onnx_runtime(hand_onnx(model), threads), x)

    return Contest(
        partial(model.probabilities, x),
        partial(beat_network, x, model.arrays),
        {"ONNX Runtime": onnx_runtime},
        flops=count * _NETWORK_FLOPS,
    )


def _network_alone(count: int, threads: int) -> dict[str, Callable[[], Call]]:
    return {"ONNX Runtime, the network alone": _network(count, threads).peers["ONNX Runtime"]}


def _slice(threads: int) -> Contest:
    model, recording = load_model(), motion_recording(0, duration_s=3)

    def call() -> Array:
        clean = preprocess.clean(resample(recording.times_s, recording.acceleration.T, 100))
        return model.probabilities(preprocess.network_input(clean[None]))

    return Contest(call, peers=_network_alone(1, threads))


def _recording(threads: int) -> Contest:
    from pyphrm.hand.measure import hand_heart_rate

    return Contest(
        partial(hand_heart_rate, motion_recording(0, snr_db=6).acceleration, fs=100),
        peers=_network_alone(15, threads),
    )


WORKLOADS = [
    Workload("morse_scalogram 300×59", _scalogram, budget_ms=0.065),
    Workload("hand network 3 s", partial(_network, 1), budget_ms=2.5),
    Workload("hand network 31 s", partial(_network, 15), budget_ms=25),
    Workload("hand slice 3 s, end to end", _slice, budget_ms=5),
    Workload("hand_heart_rate 30 s", _recording, budget_ms=75),
]
