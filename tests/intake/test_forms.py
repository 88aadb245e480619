"""The same recording gives the same result in whatever form it comes."""

import contextlib
import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import pyphrm
from pyphrm.errors import InputError
from pyphrm.simulate import beats
from pyphrm.simulate.codec import Codec, write_video
from pyphrm.simulate.fingertip import fingertip_trace
from pyphrm.simulate.motion import motion_recording
from pyphrm.sources import files
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

START = pd.Timestamp("2024-03-13 08:00")


def wave(bpm, seconds=30, fs=50):
    rng = np.random.default_rng(bpm)
    times_s = np.arange(seconds * fs) / fs
    return beats.pulse_train(rng, beats.beat_times(rng, seconds, bpm, 40), times_s).round(4)


RGB = fingertip_trace(np.random.default_rng(0), np.arange(750) / 25, 66).round(3)
XYZ = motion_recording(1, place="chest", bpm=72, snr_db=12, duration_s=12).acceleration.round(5)
COLOURS = dict(zip("RGB", RGB.T, strict=True))
SAMPLED = {
    "hrv": (pyphrm.heart_rate_variability, {"ppg": wave(70)}, "fs", 50),
    "hrv of colours": (pyphrm.heart_rate_variability, COLOURS, "fs", 25),
    "finger": (pyphrm.fingertip_heart_rate, COLOURS, "fps", 25),
    "hand": (pyphrm.hand_heart_rate, dict(zip("xyz", XYZ.T.astype(float), strict=True)), "fs", 100),
}


class Upload:
    """A request's body: it has no name, cannot seek, and comes in small pieces."""

    def __init__(self, content):
        self._file = io.BytesIO(content)

    def read(self, size):
        return self._file.read(min(size, 5000))


class AsyncUpload:
    def __init__(self, content):
        self.file, self.filename = io.BytesIO(content), "blob"

    async def read(self):
        raise NotImplementedError


def file_forms(path, stack):
    content = path.read_bytes()
    (bare := path.with_name(f"no-ending-{path.suffix[1:]}")).write_bytes(content)
    (written := io.BytesIO()).write(content)
    opened = stack.enter_context(path.open("rb"))
    forms = (path, str(path), bare, content, bytearray(content), memoryview(content), written)
    return [*forms, opened, Upload(content), AsyncUpload(content)]


def zipped(path):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.write(path, path.name)
    return content.getvalue()


@pytest.fixture
def stack():
    with contextlib.ExitStack() as opened:
        yield opened


@pytest.mark.parametrize("name", SAMPLED)
def test_samples_give_one_result_in_every_form(tmp_path, stack, name):
    measure, columns, option, rate = SAMPLED[name]
    bare = pd.DataFrame(columns)
    array, times_s = bare.to_numpy().squeeze(), np.arange(len(bare)) / rate
    expected = measure(array, **{option: rate})
    assert expected.valid
    frame = pd.DataFrame({"time": times_s, **columns})
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    clock = pd.date_range(START, periods=len(bare), freq=f"{1000 // rate}ms")
    timed = [
        *file_forms(path, stack),
        *(zipped(path), io.StringIO(path.read_text()), stack.enter_context(path.open())),
        *(frame, frame[::-1], frame[frame.columns[::-1]], frame.set_index("time")),
        *(frame.convert_dtypes(), frame.to_records(index=False), frame.to_dict("list")),
        *(bare.set_index(clock), bare.set_index(clock.tz_localize("Asia/Tokyo"))),
        *(bare.set_index(clock - START), bare.set_index(clock).squeeze(), bare.assign(at=clock)),
        *({"time": times_s, **columns}, pd.DataFrame(array, clock), pd.DataFrame(frame.to_numpy())),
    ]
    for number, form in enumerate(timed):
        assert measure(form) == expected, number
    np.save(path := tmp_path / "a.npy", array)
    untimed = [*file_forms(path, stack), bare, bare.squeeze(), columns, array.tolist()]
    for number, form in enumerate([*untimed, pd.DataFrame(array), pd.DataFrame(array).T]):
        assert measure(form, **{option: rate}) == expected, number


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """Lossless, with its index at the end, of skin that pulses above a chest that moves."""
    t, rows = np.arange(420)[:, None, None, None] / 20, np.arange(32)[:, None, None]
    shade = 0.8 + 0.15 * np.sin(rows / 3 + 0.2 * np.sin(2 * np.pi * t / 4))
    pulse = 1 - 0.01 * wave(70, 21, 20)[:, None, None, None] * [0.3, 0.8, 0.5]
    noise = np.random.default_rng(0).normal(size=(420, 32, 32, 3))
    frames = ([220, 150, 120] * shade * pulse + noise).round().astype(np.uint8)
    path = tmp_path_factory.mktemp("clip") / "a.mov"
    write_video(path, frames, 20, Codec("png", "rgb24", {}))
    return path, frames


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        (pyphrm.heart_rate, {"box": "full", "method": "pos"}),
        (pyphrm.heart_rate_variability, {"box": "full"}),
        (pyphrm.respiratory_rate, {"box": "full"}),
        (pyphrm.fingertip_heart_rate, {}),
    ],
)
def test_a_video_gives_one_result_in_every_form(clip, stack, measure, options):
    path, frames = clip
    expected = measure(path, **options)
    assert len(expected.windows) > 0
    for form in [*file_forms(path, stack)[2::2], path.read_bytes()]:
        assert measure(form, **options) == expected
    np.save(saved := path.with_suffix(".npy"), frames)
    expected = measure(path, fps=20, **options)
    for form in (frames, saved, Upload(saved.read_bytes())):
        assert measure(form, fps=20, **options) == expected


def test_vitals_gives_one_result_in_every_form(clip):
    path, frames = clip
    options = {"detector": lambda _: [(4, 4, 24, 24)], "end_s": 9}
    expected = pyphrm.vitals(path, fps=20, **options)
    assert len(expected.people) == 1
    for form in (path.read_bytes(), Upload(path.read_bytes()), frames):
        assert pyphrm.vitals(form, fps=20, **options) == expected


def test_every_form_of_a_video_gives_its_frames(clip, stack):
    for form in file_forms(clip[0], stack):
        assert (to_rgb(next(iter(Video(form))).image) == clip[1][0]).all()


@pytest.mark.filterwarnings("ignore:The readings run through the night")
def test_readings_give_one_result_in_every_form(tmp_path, stack):
    clock = pd.date_range(START, periods=60, freq="30min", tz="Asia/Tokyo")
    frame = pd.DataFrame({"time": clock, "bpm": 60 + np.arange(60) % 9})
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    numbers = np.c_[[time.timestamp() for time in clock], frame.bpm]
    np.save(tmp_path / "a.npy", numbers)
    expected = pyphrm.resting_heart_rate(path, timezone="Asia/Tokyo")
    forms = [*file_forms(path, stack), zipped(path), [path.read_bytes(), path], frame]
    forms += [frame.to_dict("list"), frame.set_index("time"), pd.Series(numbers[:, 1], clock)]
    for number, form in enumerate([*forms, numbers, tmp_path / "a.npy"]):
        assert pyphrm.resting_heart_rate(form, timezone="Asia/Tokyo") == expected, number


def test_an_open_file_stays_open_and_where_it_stood(clip):
    with clip[0].open("rb") as file:
        file.seek(7)
        pyphrm.fingertip_heart_rate(file)
        assert file.tell() == 7


def test_a_stream_is_refused_past_its_limit_or_as_text(monkeypatch, clip):
    with clip[0].open(encoding="utf-8") as text, pytest.raises(InputError, match="as 'rb'"):
        pyphrm.heart_rate(text)
    monkeypatch.setattr(files, "MAX_STREAM_BYTES", 9000)
    with pytest.raises(InputError, match="limit of 0 GiB for a stream"):
        pyphrm.heart_rate(Upload(bytes(20_000)))


def test_a_pickle_in_a_npy_file_is_not_loaded(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([{}, 1], object))
    for form in (path, path.read_bytes()):
        with pytest.raises(InputError, match="no plain numbers"):
            pyphrm.heart_rate_variability(form, fs=30)


def test_columns_are_read_without_importing_pandas():
    code = "import sys, pyphrm; pyphrm.heart_rate_variability({'ppg': [1] * 999}, fs=30); "
    subprocess.run([sys.executable, "-c", f"{code}assert 'pandas' not in sys.modules"], check=True)


def test_column_chooses_between_two_patients_and_is_never_ignored(clip):
    both = pd.DataFrame({"time": np.arange(1500) / 50, "left": wave(60), "right": wave(90)})
    for form in (both, both.to_dict("list"), both.to_csv(index=False).encode()):
        for column, bpm in (("left", 60), ("Right", 90)):
            result = pyphrm.heart_rate_variability(form, column=column)
            assert result.bpm == pytest.approx(bpm, abs=2)
        with pytest.raises(InputError, match="Say which is the pulse"):
            pyphrm.heart_rate_variability(form)
        with pytest.raises(InputError, match="no column named R, G or B"):
            pyphrm.fingertip_heart_rate(form)
    for form in (both, both.left, both.to_numpy(), wave(60), clip[0]):
        with pytest.raises(InputError, match="column"):
            pyphrm.heart_rate_variability(form, fs=50, column="middle")


@pytest.mark.parametrize("name", SAMPLED)
@pytest.mark.parametrize("blank", [0, 1], ids=["time", "value"])
def test_a_dropped_row_is_warned_of(name, blank):
    measure, columns, _, rate = SAMPLED[name]
    frame = pd.DataFrame(columns)
    frame.insert(0, "time", frame.index / rate)
    frame.iloc[[40, 90], blank] = np.nan
    with pytest.warns(pyphrm.InputWarning, match="2 samples that are blank"):
        assert measure(frame).valid


@pytest.mark.parametrize(
    ("kind", "right"),
    [
        ("hrv", "hrv"),
        ("finger", "finger hrv"),
        ("hand", "hand"),
        ("beats", "hrv"),
        ("rates", "rhr"),
        ("video", "hr finger rr hrv"),
    ],
)
def test_a_file_of_the_wrong_kind_is_pointed_to_its_command(command, tmp_path, clip, kind, right):
    path = clip[0] if kind == "video" else tmp_path / "a.csv"
    if kind in SAMPLED:
        frame = pd.DataFrame(SAMPLED[kind][1])
        frame.set_index(frame.index / SAMPLED[kind][3]).to_csv(path, index_label="time")
    elif kind != "video":
        rates = "time,bpm\n2024-03-13 08:00,60\n2024-03-13 09:00,61\n"
        path.write_text(rates if kind == "rates" else "812 790 845 801 777 830 809 815 799 822\n")
    for verb in {"hr", "rr", "hrv", "finger", "hand", "rhr"} - set(right.split()):
        status, _, error = command(verb, path)
        assert (status, f"`pyphrm {right.split()[0]}`" in error) == (1, True), error
        assert "damaged" not in error
