import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recordings import recording
from scipy import ndimage

import pyphrm
from pyphrm import kernels, reference
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

both = pytest.mark.parametrize(
    "flow", [kernels.riesz_flow, reference.riesz_flow], ids=["native", "reference"]
)


def texture(height=96, width=128):
    return 128 + 200 * ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(height, width)), 2, mode="wrap"
    )


def shifted(image, x, y):
    return np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(image), (y, x))).real


@pytest.mark.parametrize("name", ["ubfc/subject3/vid.mp4", "torso/chest.avi", "face/still.mp4"])
def test_recovers_shifts_of_a_real_frame_within_15_percent(name):
    frame = to_rgb(next(iter(Video(recording(name)))).image)[..., 1]
    for size in (0.02, -0.1, 0.5):
        for shift in ((size, 0), (0, size)):
            frames = [frame, shifted(frame, *shift)]
            field = kernels.riesz_flow(frames)[0]
            mean = kernels.riesz_flow(frames, regions=[(0, 0, *frame.shape[::-1])])[0, 0]
            for found in (mean, field.mean(axis=(0, 1)), np.median(field, axis=(0, 1))):
                assert found == pytest.approx(shift, abs=0.15 * abs(size))


@pytest.mark.parametrize("shift", [(0.02, -0.02), (-0.5, 0.2), (1.5, 1.0)])
def test_recovers_a_diagonal_shift(shift):
    field = kernels.riesz_flow([texture(), shifted(texture(), *shift)])[0]
    assert field.mean(axis=(0, 1)) == pytest.approx(shift, rel=0.1)


def test_only_the_region_that_moves_has_flow():
    later = np.hstack([texture()[:, :64], shifted(texture(), 0, 0.2)[:, 64:]])
    found = kernels.riesz_flow([texture(), later], regions=[(0, 0, 40, 96), (88, 0, 40, 96)])[0]
    np.testing.assert_allclose(found, [(0, 0), (0, 0.2)], atol=0.015)


def test_a_change_of_exposure_is_no_motion():
    assert abs(kernels.riesz_flow([texture(), 1.3 * texture() - 20])).max() < 1e-3


@both
@pytest.mark.parametrize("regions", [None, [(8, 8, 50, 60)]])
def test_streaming_does_not_depend_on_the_chunks(flow, regions):
    frames = np.array([shifted(texture(), 0.1 * t, 0.02 * t * t) for t in range(7)])
    state = {}
    parts = [flow(part, regions=regions, state=state) for part in np.split(frames, [0, 1, 2, 2, 5])]
    assert [len(part) for part in parts] == [0, 0, 1, 0, 3, 2]
    np.testing.assert_array_equal(np.concatenate(parts), flow(frames, regions=regions))
    state.clear()
    assert len(flow(frames[:2, :40], regions=regions, state=state)) == 1


@both
def test_a_nan_spoils_only_its_neighbourhood_and_its_own_two_steps(flow):
    frames = np.array([texture(96, 256)] * 4)
    frames[1, 40, 20] = np.nan
    field = flow(frames)
    assert np.isnan(field[:2, 5, 2]).all()
    assert (field[:, :, 20:] == 0).all()
    assert (field[2] == 0).all()


@both
@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((2, 32, 32, 3), {}, "must be grey"),
        ((2, 15, 32), {}, "from 16"),
        ((), {}, "must be grey"),
        ((2, 32, 32), {"regions": [(0, 0, 0, 4)]}, "positive size"),
        ((2, 32, 32), {"regions": [(0, np.nan, 4, 4)]}, "finite"),
        ((2, 32, 32), {"regions": [(0, 0, 4)]}, "rows of"),
        ((2, 32, 32), {"state": []}, "empty dictionary"),
        ((2, 32, 32), {"state": {"mine": 1}}, "empty dictionary"),
    ],
)
def test_refuses_wrong_arguments(flow, shape, options, message):
    with pytest.raises(pyphrm.Error, match=message):
        flow(np.zeros(shape), **options)


@both
def test_refuses_another_size_within_a_stream(flow):
    state = {}
    flow(np.zeros((1, 32, 32)), state=state)
    with pytest.raises(pyphrm.Error, match="clear it"):
        flow(np.zeros((1, 32, 40)), state=state)


@given(
    st.tuples(st.integers(16, 90), st.integers(16, 300)),
    st.tuples(*[st.sampled_from([1, -1, 3])] * 2),
    st.tuples(*[st.floats(-1e8, 1e8)] * 2, *[st.floats(1e-9, 1e8)] * 2),
)
def test_any_size_stride_and_region_gives_finite_flow(size, steps, region):
    shape = (2, size[0] * abs(steps[0]), size[1] * abs(steps[1]))
    frames = np.random.default_rng(0).integers(0, 256, shape, np.uint8)[:, :: steps[0], :: steps[1]]
    assert np.isfinite(kernels.riesz_flow(frames)).all()
    assert np.isfinite(kernels.riesz_flow(frames, regions=[region])).all()
