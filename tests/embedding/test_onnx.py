import json
import os
import sys

import numpy as np
import pytest
from builds import run
from faces import simulated
from systems import WINDOWS, symlink

import pyphrm
from pyphrm import _onnx, kernels, reference
from pyphrm.export._graph import Graph
from pyphrm.face import onnx_pulse

onnx = pytest.importorskip("onnx")
pytest.importorskip("onnxruntime")
RAMP = np.arange(120, dtype=np.float32)
CLIP = np.zeros((120, 32, 32, 3), np.float32)


def test_onnx_runtime_gives_the_native_result_and_measures_as_a_users_model(command, tmp_path):
    path = tmp_path / "face.onnx"
    assert command("export", "face-onnx", path)[0] == 0
    frames, box = simulated()
    clip = kernels.network_input(kernels.area_resize(frames[:240:2], (32, 32), boxes=box))
    waves, bpm, confidence, probabilities = _onnx.session(path.read_bytes()).run(
        None, {"clip": clip}
    )
    np.testing.assert_allclose(waves, reference.pulse_network(clip), atol=1e-3)
    np.testing.assert_allclose(
        probabilities, kernels.fft_head(waves, 15, floor=1)[2].mean(0), atol=1e-5
    )

    native, own = (pyphrm.heart_rate(frames[:240], fps=30, box=box, model=m) for m in (None, path))
    assert (own.bpm, own.confidence) == pytest.approx((native.bpm, native.confidence), abs=0.011)
    assert bpm == pytest.approx(native.bpm, abs=1)
    assert confidence == pytest.approx(probabilities @ np.log(probabilities), abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "axes", "message"),
    [
        (["batch", "time", 32, 32, 3], [2, 3, 4], None),
        (None, [1, 2, 3], None),
        (
            [1, 3, 120, 32, 32],
            [1, 3, 4],
            r"takes tensor\(float\) \(1, 3, 120, 32, 32\); it must take",
        ),
        ([120, 32, 32, 3], [0], r"gives \(32, 32, 3\)"),
    ],
)
def test_a_users_onnx_model_runs_or_is_told_what_is_wrong(tmp_path, shape, axes, message):
    graph = Graph()
    graph.ReduceMean("x", axes=axes, keepdims=0, name="y")
    (tmp_path / "own.onnx").write_bytes(graph.serialise("mean", {"x": shape}, {"y": None}, {}))
    frames, box = simulated()
    if message:
        with pytest.raises(pyphrm.Error, match=message):
            pyphrm.heart_rate(frames, fps=30, box=box, model=tmp_path / "own.onnx")
    else:
        windows = pyphrm.heart_rate(frames, fps=30, box=box, model=tmp_path / "own.onnx").windows
        assert windows[0].bpm == pytest.approx(84, abs=2)


def test_a_missing_extra_says_what_to_install(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnx", None)
    status, _, err = command("export", "face-onnx", tmp_path / "face.onnx")
    assert (status, list(tmp_path.iterdir())) == (1, [])
    assert "pip install '.[onnx]'" in err


def ramp_model(metadata=None, finish=lambda graph, wave: graph.Identity(wave, name="y")):
    """It gives RAMP, its only weights, for a clip of zeros."""
    graph = Graph()
    finish(graph, graph.Add(graph.ReduceMean("x", axes=[1, 2, 3], keepdims=0), RAMP))
    return onnx.load_from_string(
        graph.serialise("ramp", {"x": list(CLIP.shape)}, {"y": None}, metadata or {})
    )


def loaded(model, folder):
    (folder / "own.onnx").write_bytes(model.SerializeToString())
    return onnx_pulse.onnx_pulse(folder / "own.onnx")


def with_weights_in(location, as_attribute=False, **place):
    model = ramp_model()
    tensor = model.graph.initializer[0]
    onnx.external_data_helper.set_external_data(tensor, location, **place)
    tensor.ClearField("raw_data")
    if as_attribute:
        model.graph.node.insert(
            0, onnx.helper.make_node("Constant", [], [tensor.name], value=tensor)
        )
        del model.graph.initializer[0]
    return model


@pytest.mark.parametrize("as_attribute", [False, True])
def test_a_model_opens_no_file_outside_its_folder(tmp_path, monkeypatch, as_attribute):
    folder = tmp_path / "models"
    folder.mkdir()
    monkeypatch.chdir(folder)
    for path in (folder / "notes.txt", tmp_path / "notes.txt"):
        RAMP.tofile(path)
    symlink(tmp_path / "notes.txt", folder / "own.data")
    for location in ("../notes.txt", str(tmp_path / "notes.txt"), "own.data", ""):
        with pytest.raises(pyphrm.Error, match="keeps weights outside its folder"):
            loaded(with_weights_in(location, as_attribute), folder)
    beside = loaded(with_weights_in("notes.txt", as_attribute), folder)
    np.testing.assert_array_equal(beside.waves(CLIP)[:, 0], RAMP)

    model = with_weights_in("own.onnx.data", as_attribute, offset=8, length=RAMP.nbytes)
    with pytest.raises(pyphrm.Error, match=r"Cannot open .*own\.onnx\.data"):
        loaded(model, folder)
    RAMP.tofile(folder / "own.onnx.data")
    with pytest.raises(pyphrm.Error, match="does not hold the weights"):
        loaded(model, folder)
    (folder / "own.onnx.data").write_bytes(bytes(8) + RAMP.tobytes() + bytes(8))
    np.testing.assert_array_equal(loaded(model, folder).waves(CLIP)[:, 0], RAMP)


def test_the_runtime_alone_runs_a_model_and_keeps_to_its_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "models").mkdir()
    for path in (folder / "weights.bin", tmp_path / "weights.bin"):
        RAMP.tofile(path)
    inside, outside = with_weights_in("weights.bin"), with_weights_in("../weights.bin")
    monkeypatch.setitem(sys.modules, "onnx", None)
    np.testing.assert_array_equal(loaded(inside, folder).waves(CLIP)[:, 0], RAMP)
    with pytest.raises(pyphrm.Error, match="cannot be loaded"):
        loaded(outside, folder)


def test_the_limit_of_size_counts_the_companion(tmp_path):
    with open(tmp_path / "own.onnx.data", "wb") as file:
        file.truncate(1 << 30)
    with pytest.raises(pyphrm.Error, match="256 MB"):
        loaded(with_weights_in("own.onnx.data"), tmp_path)


def test_a_models_own_settings_write_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("ORT_LOAD_CONFIG_FROM_MODEL", "1")
    monkeypatch.chdir(tmp_path)
    settings = json.dumps({"session_options": {"enable_profiling": 1}})
    loaded(ramp_model({"ort_config": settings}), tmp_path)
    assert os.listdir() == ["own.onnx"]


@pytest.mark.parametrize(
    "metadata", [{"pyphrm_gate": "nan"}, {"pyphrm_gate": "-4,4"}, {"pyphrm_floor": "-1"}]
)
def test_a_gate_or_floor_that_cannot_be_used_is_named(tmp_path, metadata):
    with pytest.raises(pyphrm.Error, match=f"as {next(iter(metadata))}"):
        loaded(ramp_model(metadata), tmp_path)


def test_a_model_that_never_ends_is_stopped(tmp_path, monkeypatch):
    def forever(graph, wave):
        helper, types = onnx.helper, onnx.TensorProto
        kinds = {"turn": types.INT64, "on": types.BOOL, "wave": types.FLOAT}
        ins = [
            helper.make_tensor_value_info(n, t, None if n == "wave" else [])
            for n, t in kinds.items()
        ]
        outs = [helper.make_tensor_value_info(f"next_{n}", kinds[n], None) for n in ("on", "wave")]
        nodes = [helper.make_node("Identity", [n], [f"next_{n}"]) for n in ("on", "wave")]
        graph.Loop(2**62, "", wave, body=helper.make_graph(nodes, "body", ins, outs), name="y")

    monkeypatch.setattr(onnx_pulse, "LONGEST_RUN_S", 0.05)
    with pytest.raises(pyphrm.Error, match="s for one clip"):
        loaded(ramp_model(finish=forever), tmp_path)


def test_a_model_must_always_give_as_many_waves(tmp_path):
    def repeated(graph, wave):
        count = graph.Cast(graph.Add(graph.ReduceMax("x", keepdims=0), [1.0]), to=7)
        graph.Expand(wave, graph.Concat(count, [120], axis=0), name="y")

    with pytest.raises(pyphrm.Error, match="as many"):
        loaded(ramp_model(finish=repeated), tmp_path).waves(CLIP + 1)


def test_what_is_no_model_is_refused_at_once_and_quietly(tmp_path, capfd):
    if not WINDOWS:
        os.mkfifo(tmp_path / "pipe.onnx")
    (tmp_path / "empty.onnx").touch()
    (tmp_path / "text.onnx").write_text("version https://git-lfs")
    (tmp_path / "cut.onnx").write_bytes(ramp_model().SerializeToString()[:300])
    for path in (*tmp_path.iterdir(), tmp_path / "missing.onnx"):
        with pytest.raises(pyphrm.Error, match=path.name):
            onnx_pulse.onnx_pulse(path)
    assert capfd.readouterr() == ("", "")


def test_telemetry_is_off_before_the_runtime_is_imported(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    program = (
        "import os, sys; from pyphrm import _checks, _onnx;"
        "assert 'onnxruntime' not in sys.modules;"
        "_checks.require = lambda *_: print(os.environ['ORT_DISABLE_TELEMETRY']); _onnx.runtime()"
    )
    assert run(sys.executable, "-c", program) == b"1\n"
