import numpy as np
import pytest

from pyphrm.bench.cases._peers import onnx_runtime
from pyphrm.errors import InputError
from pyphrm.export.hand import hand_onnx
from pyphrm.hand import preprocess
from pyphrm.models.hand import FACTS, HandModel, load_model
from pyphrm.reference._hand import beat_network
from pyphrm.simulate.motion import motion_recording

# Activations are rounded to 1 / 4096, and the LSTMs carry such errors on for a second or so.
TOLERANCE = 16 / 4096


@pytest.fixture(scope="module")
def scalograms():
    clean = preprocess.clean(motion_recording(3, duration_s=15, snr_db=0).acceleration.T)
    return preprocess.network_input(preprocess.slices(clean, preprocess.slice_starts(1500)))


def test_has_the_papers_number_of_parameters():
    assert sum(array.size for array in load_model().arrays.values()) == 236_673


@pytest.mark.parametrize(("count", "steps"), [(1, 300), (2, 1), (5, 17), (7, 47)])
def test_matches_the_reference(scalograms, isa, count, steps):
    x, model = scalograms[:count, :steps], load_model()
    expected = beat_network(x, model.arrays)
    np.testing.assert_allclose(model.probabilities(x), expected, atol=TOLERANCE)


def test_negative_gains_and_saturated_gates_do_not_overflow(scalograms, isa):
    arrays = dict(load_model().arrays)
    arrays["norm_gain"] = arrays["norm_gain"] * np.resize(np.float32([1, -1, 0]), 128)
    arrays["decoder_recurrent"] = np.ones((128, 512), np.float32)
    arrays["decoder_bias"] = np.full(512, 200, np.float32)
    arrays["dense_weight"] = np.full(128, 0.01, np.float32)
    x = scalograms[:1, :40]
    expected = beat_network(x, arrays)
    np.testing.assert_allclose(HandModel(arrays).probabilities(x), expected, atol=TOLERANCE)


def test_a_slice_does_not_depend_on_its_neighbours(scalograms):
    spoiled = scalograms.copy()
    spoiled[[0, 2]] = np.float32([np.nan, np.inf])[:, None, None]
    alone = load_model().probabilities(scalograms[1:2])
    np.testing.assert_array_equal(load_model().probabilities(spoiled)[1:2], alone)


def test_onnx_runtime_gives_the_native_result(scalograms):
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")
    graph = hand_onnx()
    onnx.checker.check_model(graph, full_check=True)
    native = load_model().probabilities(scalograms)
    assert np.ptp(native) > 0.9
    np.testing.assert_allclose(onnx_runtime(graph, 1)(scalograms), native, atol=TOLERANCE)


@pytest.mark.parametrize(
    "change", [{"conv_bias": np.zeros(3)}, {"norm_variance": -np.ones(128)}, {"dense_bias": None}]
)
def test_a_damaged_model_is_refused(tmp_path, change):
    arrays = {k: v for k, v in (load_model().arrays | change).items() if v is not None}
    HandModel(arrays).save(tmp_path / "model.npz")
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "model.npz")


def test_a_model_keeps_its_own_judge_and_one_without_takes_the_shipped(tmp_path):
    shipped, evidence = load_model(), np.random.default_rng(0).normal(size=(5, FACTS))
    doubter = shipped.judge._replace(bias=np.float32([-100]))
    HandModel(shipped.arrays, judge=doubter).save(tmp_path / "own.npz")
    HandModel(shipped.arrays).save(tmp_path / "none.npz")
    assert load_model(tmp_path / "own.npz").chances(evidence).max() < 1e-6
    assert (load_model(tmp_path / "none.npz").chances(evidence) == shipped.chances(evidence)).all()
    for part in ({"weight": np.zeros(3)}, {"hidden_weight": doubter.hidden_weight[1:]}):
        HandModel(shipped.arrays, judge=doubter._replace(**part)).save(tmp_path / "bad.npz")
        with pytest.raises(InputError, match="damaged"):
            load_model(tmp_path / "bad.npz")
