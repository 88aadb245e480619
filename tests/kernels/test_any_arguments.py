"""No argument to a kernel crashes: it gives the result of a plain copy, or pyphrm's error.

`.ci/fuzz` runs many more of these cases, under sanitizers.
"""

import os
from fractions import Fraction

import numpy as np
import pytest
from layouts import against_a_wall, scattered

import pyphrm
from pyphrm import kernels, reference
from pyphrm.catalogue import results_of
from pyphrm.models.face import FaceModel, load_model

CASES = int(os.environ.get("PYPHRM_CASES", 120))
TYPES = [*["f4"] * 6, "u1", "u1", "u2", "f8", "f2", "g", "i1", "i8", "?", ">f4", ">u2"]
ODD_NUMBERS = [0, -1, 0.5, 1e-320, 1e-40, 3e38, 1e300, 2**31, 2**32 + 1, 2**64, np.inf, np.nan]
ODD_THINGS = [None, "15", b"", [], [[1], [1, 2]], {}, 1j, Fraction(1, 3), np.ones(3), np.uint8(2)]
each_kernel = pytest.mark.parametrize("name", reference.__all__)


class Arguments:
    """Random arguments, most of them right. `typed` keeps to one signature, for Numba."""

    def __init__(self, seed, typed=False):
        self.rng, self.typed = np.random.default_rng(seed), typed

    def one_of(self, choices):
        return choices[self.rng.integers(len(choices))]

    def one_in(self, count):
        return self.rng.integers(count) == 0

    def size(self, most, least=1):
        return int(self.rng.integers(0 if self.one_in(15) else least, most + 1))

    def number(self, usual):
        if not self.one_in(12):
            return usual
        if self.typed:
            return self.one_of(ODD_NUMBERS if type(usual) is float else [0, -1, 2**31, 2**32 + 1])
        return self.one_of(ODD_NUMBERS + ODD_THINGS)

    def array(self, *shape, dtype="f4", low=0, high=120):
        if self.one_in(25):
            shape = [self.size(3) for _ in (shape if self.typed else range(self.size(5)))]
        if not self.typed:
            if self.one_in(40):
                return self.one_of([*ODD_THINGS, np.ones(shape, self.one_of("DOU"))])
            dtype = self.one_of(TYPES)
        values = self.rng.uniform(low, high, shape)
        if values.size and self.one_in(5):
            for _ in range(self.size(4)):
                odd = self.one_of(ODD_NUMBERS) * self.one_of([1, -1])
                values.flat[self.rng.integers(values.size)] = odd
        with np.errstate(all="ignore"):
            return scattered(values.astype(dtype), self.rng)

    def signals(self, most, least):
        leading = [self.size(5) for _ in range(1 if self.typed else self.size(2, 0))]
        return self.array(*leading, self.size(most, least))

    def boxes(self, count):
        boxes = self.rng.uniform([-40, -40, 0, 0], 90, (count, 4))
        if boxes.size and self.one_in(3):
            boxes.flat[self.rng.integers(boxes.size)] = self.one_of([9e8, -9e8, *ODD_NUMBERS])
        return self.array(count, 4, dtype="f8") if self.one_in(8) else boxes

    def area_resize(self):
        count = self.size(3)
        frames = self.array(count, self.size(70), self.size(70), self.size(self.one_of([4, 11])))
        size = self.number(self.size(20)), self.number(self.size(20))
        return (frames, size), {"boxes": self.boxes(count)} if self.typed or self.one_in(2) else {}

    def frame_difference(self):
        return (self.signals(70, 1),), {}

    def desa(self):
        return (self.signals(self.one_of([30, 600]), 4), self.number(30.0)), {}

    def morse_scalogram(self):
        return (self.signals(200, 1), self.number(self.one_of([10.0, 33.3, 100.0]))), {}

    def fft_head(self):
        return (self.signals(70, 1), self.number(15.0)), {"floor": self.number(1.0)}

    def riesz_flow(self):
        frames = self.array(self.size(3), self.size(70, 15), self.size(150, 15))
        return (frames,), {"regions": self.boxes(self.size(3))} if self.typed or self.one_in(
            2
        ) else {}

    def network_input(self):
        return (self.array(self.size(3), 32, 32, 3),), {}

    def pulse_network(self):
        x = self.array(self.size(self.one_of([2, 2, 18])), 32, 32, 3, low=-3, high=3)
        return (x,), {} if self.typed else {"model": FaceModel(load_model().members[:1], 0)}

    def temporal_shift_block(self):
        unit = self.one_of([1, 1, 4])  # multiples of four go by tiles
        height, width = (unit * self.size(3) for _ in range(2))
        channels, filters = unit * self.size(5), self.size(24)
        arrays = (
            self.array(self.size(self.one_of([3, 34])), height, width, channels),
            self.array(3, 3, channels, filters, low=-1, high=1),
            *(self.array(filters) for _ in range(3)),
        )
        return arrays, {"stride": self.number(self.one_of([1, 2, 2, 3]))}

    def out(self, results, given):
        """Arrays for `out=`, and whether they ought to be taken."""
        outs = [against_a_wall(np.zeros_like(r), self.one_of(["start", "end"])) for r in results]
        right = True
        if self.one_in(2) and results[-1].size > 1:
            last, right = outs[-1], False
            wrong = [last[..., 1:], np.repeat(last, 2, -1)[..., ::2]]
            if not self.typed:
                wrong += [last.astype(float), np.broadcast_to(last, last.shape), last.tolist()]
            for other in (given, *outs[:-1]):
                if (
                    np.asarray(other).dtype == "f4"
                    and other.flags.carray
                    and other.size >= last.size
                ):
                    wrong.append(other.ravel()[-last.size :].reshape(last.shape))
            outs[-1] = self.one_of(wrong)
        return tuple(outs) if len(outs) > 1 else outs[0], right


def outcome(kernel, arguments, options):
    try:
        return results_of(kernel(*arguments, **options))
    except pyphrm.Error:
        return None


def plain(value):
    return np.array(value, order="C") if isinstance(value, np.ndarray) else value


def assert_alike(actual, expected, seed):
    """Sums may go in another order in another layout, which counts where values are extreme."""
    for got, wanted in zip(actual, expected, strict=True):
        assert (got.shape, got.dtype) == (wanted.shape, np.float32), seed
        usual = abs(wanted) < 1e6
        np.testing.assert_allclose(got[usual], wanted[usual], 1e-4, 1e-3, err_msg=f"seed {seed}")


@each_kernel
def test_any_arguments_give_the_result_of_a_plain_copy_or_our_error(name, isa):
    kernel, taken = getattr(kernels, name), 0
    for seed in range(CASES):
        draw = Arguments(seed)
        arguments, options = getattr(draw, name)()
        results = outcome(kernel, arguments, options)
        expected = outcome(kernel, [plain(argument) for argument in arguments], options)
        assert (results is None) == (expected is None), seed
        if results is not None:
            taken += 1
            assert_alike(results, expected, seed)
            out, right = draw.out(results, arguments[0])
            filled = outcome(kernel, arguments, {**options, "out": out})
            if right:
                np.testing.assert_equal(results_of(out), results, f"seed {seed}")
            elif name not in ("network_input", "pulse_network"):  # these may work in place
                assert filled is None, seed
    assert CASES / 4 < taken < CASES


def compiled(name):
    """With one signature, whose arrays are read-only and of any layout."""
    numba = pytest.importorskip("numba")
    kernel, real, whole = getattr(kernels, name), numba.float64, numba.int64

    def given(axes, dtype=numba.float32):
        return numba.types.Array(dtype, axes, "A", readonly=True)

    def outs(*axes):
        arrays = [numba.types.Array(numba.float32, each, "A") for each in axes]
        return numba.types.Tuple(arrays) if len(arrays) > 1 else arrays[0]

    caller, *signature = {
        "area_resize": (
            lambda x, size, boxes, out: kernel(x, size, boxes=boxes, out=out),
            *(given(4), numba.types.UniTuple(whole, 2), given(2, real), outs(4)),
        ),
        "frame_difference": (lambda x, out: kernel(x, out=out), given(2), outs(2)),
        "desa": (lambda x, fs, out: kernel(x, fs, out=out), given(2), real, outs(2, 2)),
        "morse_scalogram": (lambda x, fs, out: kernel(x, fs, out=out), given(2), real, outs(3)),
        "fft_head": (
            lambda x, fs, floor, out: kernel(x, fs, floor=floor, out=out),
            *(given(2), real, real, outs(1, 1, 2)),
        ),
        "riesz_flow": (
            lambda x, regions, out: kernel(x, regions=regions, out=out),
            *(given(3), given(2, real), outs(3)),
        ),
        "network_input": (lambda x, out: kernel(x, out=out), given(4), outs(4)),
        "pulse_network": (lambda x, out: kernel(x, out=out), given(4), outs(2)),
        "temporal_shift_block": (
            lambda x, w, b, g, o, stride, out: kernel(x, w, b, g, o, stride=stride, out=out),
            *(given(4), given(4), given(1), given(1), given(1), whole, outs(4)),
        ),
    }[name]
    out = signature[-1]
    spare = [np.zeros((2,) * a.ndim, "f4") for a in getattr(out, "types", [out])]
    return numba.njit(tuple(signature))(caller), tuple(spare) if len(spare) > 1 else spare[0]


@each_kernel
def test_inside_njit_any_arguments_give_the_same_or_an_error(name):
    (inside, spare), taken, cases = (
        compiled(name),
        0,
        CASES // (4 if name == "pulse_network" else 1),
    )
    for seed in range(cases):
        draw = Arguments(seed, typed=True)
        arguments, options = getattr(draw, name)()
        expected = outcome(getattr(kernels, name), arguments, options)
        out, right = draw.out(expected, arguments[0]) if expected else (spare, False)
        try:
            inside(*arguments, *options.values(), out)
        except ValueError:
            assert not right, seed
        else:
            assert right, seed
            assert_alike(results_of(out), expected, seed)
            taken += 1
    assert taken > cases / 8


def test_inside_njit_memory_that_cannot_be_written_is_refused():
    numba = pytest.importorskip("numba")
    out = np.frombuffer(bytes(8), np.float32)
    with pytest.raises(pyphrm.Error):
        numba.njit(lambda x, out: kernels.frame_difference(x, out=out))(np.float32([1, 2, 4]), out)
    assert not out.any()


def repeated(*shape, dtype="f4"):
    return np.broadcast_to(np.ones((), dtype), shape)


def block(height, width, channels, filters, count=1):
    arrays = repeated(count, height, width, channels), repeated(3, 3, channels, filters)
    return (*arrays, *[repeated(filters)] * 3)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("area_resize", (repeated(1 << 20, 65536, 65536, 1), (1, 1))),
        ("area_resize", (repeated(1, 65537, 1, 1), (1, 1))),
        ("area_resize", (repeated(2, 1, 1, 1), (65536, 65536))),
        ("area_resize", (repeated(2, 65536, 65536, 1, dtype="f8"), (1, 1))),
        ("frame_difference", (repeated(1 << 20, 1 << 19),)),
        ("desa", (repeated(1 << 33), 30)),
        ("morse_scalogram", (repeated(1 << 21), 100)),
        ("morse_scalogram", (repeated(1 << 30, 4), 100)),
        ("morse_scalogram", (repeated(*[1] * 64), 100)),
        ("fft_head", (repeated(1 << 18), 15)),
        ("fft_head", (repeated(1 << 33, 2), 15)),
        ("riesz_flow", (repeated(2, 16, 16385),)),
        ("riesz_flow", (repeated(1 << 31, 16, 16),)),
        ("network_input", (repeated(1 << 22, 32, 32, 3),)),
        ("pulse_network", (repeated(1 << 22, 32, 32, 3),)),
        ("temporal_shift_block", block(65536, 65536, 1, 1, count=0)),
        ("temporal_shift_block", block(1024, 1024, 1, 1024)),
        ("temporal_shift_block", block(1, 1, 65536, 65536)),
        ("temporal_shift_block", block(64, 64, 64, 1, count=1 << 15)),
    ],
)
def test_a_huge_argument_is_refused_before_any_work(name, arguments):
    with pytest.raises(pyphrm.Error):
        getattr(kernels, name)(*arguments)


def test_countless_empty_frames_take_no_time():
    frames = np.empty((2, 3, 0), np.float32)[:1, :1]
    frames = np.broadcast_to(frames, (1 << 30, 1 << 30, 0))
    assert kernels.frame_difference(frames).shape == ((1 << 30) - 1, 1 << 30, 0)


@pytest.mark.parametrize("module", [kernels, reference], ids=["native", "reference"])
def test_a_state_that_the_kernel_did_not_fill_is_refused(module):
    for owner in ("native", "reference"):
        with pytest.raises(pyphrm.Error, match="state must be"):
            module.riesz_flow(np.ones((1, 16, 16)), state={owner: 5, "size": (16, 16)})
