"""Heart rate from a phone's accelerometer."""

import math
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _checks
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.hand import baselines, beats, evidence, gate, preprocess, rhythm
from pyphrm.hand.motion import load_motion
from pyphrm.hand.result import HandHeartRate
from pyphrm.hand.settings import SETTINGS
from pyphrm.models.hand import HandModel, load_model
from pyphrm.results import RateWindow, announce, path_of
from pyphrm.sources.source import AnySource

METHODS = ("handrate", *baselines.BASELINES)


class _Estimate(NamedTuple):
    bpm: float
    q_kurt: float
    reason: str | None
    beats: Array = np.zeros(0, int)
    intervals: Array = np.zeros(0, int)


def hand_heart_rate(
    source: AnySource,
    *,
    fs: float | None = None,
    times_s: ArrayLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    method: str = "handrate",
    model: PathLike | HandModel | None = None,
) -> HandHeartRate:
    """The heart rate of someone with a phone in the hand or on the chest for 10 s or more.

    This is HandRate (Jiokeng, Jakllari and Beylot, 2021).

    Args:
        source: a sensor app's export (a table, a zip or its folder), or a (T, 3) array; in m/s² or
            g, with or without gravity, at 50 Hz or more.
        fs, times_s: the sampling rate, or each sample's time, where the source has no times.
        start_s, end_s: measure only this part. Times in the result count from its start.
        method: the network, or one of the paper's baselines: "fft", "xcorr" or "cwt".
        model: a file from `pyphrm train-hand`, in place of the shipped model.

    Departures from the paper, with their reasons in docs/hand.md: a high-pass filter stands for the
    polynomial trend, which leaves breathing in; the denoiser is gentler, to keep weak beats; the
    scalogram adds up all three principal components, since tremor decides which comes first; the
    decoder reads the encoder at every step; beats are tracked along the rhythm, so that rates past
    120 bpm can be read; a trained judge stands for the limit on Q_Kurt; and the mean interval
    leaves out the shortest and the longest tenth.

    >>> from pyphrm.simulate.motion import motion_recording
    >>> recording = motion_recording(1, place="chest", bpm=72, snr_db=10)
    >>> abs(hand_heart_rate(recording.acceleration, fs=100).bpm - 72) < 2
    True
    """
    method = _checks.choice("method", method, METHODS)
    if model is not None and method != "handrate":
        raise InputError(f"The method {method} takes no model; leave one of the two out.")
    motion = load_motion(source, fs=fs, times_s=times_s, start_s=start_s, end_s=end_s)
    clean = preprocess.clean(motion.axes)
    if method == "handrate":
        probability, estimates = _from_network(motion.axes, clean, load_model(model))
    else:
        probability = None
        # The FFT looks for the heart rate itself, below the band that the others work in.
        own = preprocess.clean(motion.axes, SETTINGS.drift_hz) if method == "fft" else clean
        pairs = zip(beats.windows_of(own), beats.windows_of(clean), strict=True)
        estimates = [_from_baseline(baselines.BASELINES[method], *pair) for pair in pairs]

    detrended = beats.windows_of(preprocess.detrend(motion.axes, SETTINGS.drift_hz))
    reasons = [
        gate.window_reason(axes, missing, motion.unit_known, e.reason)
        for axes, missing, e in zip(
            detrended, beats.windows_of(motion.missing), estimates, strict=True
        )
    ]
    reason = gate.refusal(reasons)
    valid = [e for e, why in zip(estimates, reasons, strict=True) if not (why or reason)]
    places = sorted({place for e in valid for place in e.beats.tolist()})
    return HandHeartRate(
        valid=reason is None,
        reason=reason,
        warnings=announce(motion.warnings),
        bpm=None if reason else round(_overall_bpm(valid), 2),
        confidence=None if reason else round(median(e.q_kurt for e in valid), 3),
        method=method,
        beats_s=tuple(place / SETTINGS.rate_hz for place in places),
        duration_s=motion.duration_s,
        windows=tuple(map(_window, range(len(reasons)), estimates, reasons)),
        _source=path_of(source),
        _clean=clean,
        _probability=probability,
    )


def _from_network(axes: Array, clean: Array, model: HandModel) -> tuple[Array, list[_Estimate]]:
    felt = beats.feel(clean, model)
    found = rhythm.follow(felt)
    facts, breath_lock = evidence.gather(axes, found)
    reasons = map(gate.rhythm_reason, model.chances(facts), breath_lock)
    windows = beats.windows_of(found.probability)
    return felt.probability, [
        _Estimate(bpm, gate.q_kurt(windows[i], bpm), why, found.beats_in(i), found.intervals_in(i))
        for i, (bpm, why) in enumerate(zip(found.bpm().tolist(), reasons, strict=True))
    ]


def _from_baseline(baseline: Callable[[Array], float], own: Array, clean: Array) -> _Estimate:
    if math.isnan(bpm := baseline(own)):
        return _Estimate(bpm, 0, gate.UNCLEAR)
    envelope = beats.smoothed(baselines.envelope(clean))
    reason = None if gate.is_confirmed(envelope, bpm) else gate.UNCLEAR
    return _Estimate(bpm, gate.q_kurt(envelope, bpm), reason)


def _window(index: int, estimate: _Estimate, reason: str | None) -> RateWindow:
    return RateWindow(
        start_s=index * SETTINGS.window_step_samples / SETTINGS.rate_hz,
        bpm=None if math.isnan(estimate.bpm) else round(estimate.bpm, 2),
        confidence=round(estimate.q_kurt, 3),
        valid=reason is None,
        reason=reason,
    )


def _overall_bpm(valid: list[_Estimate]) -> float:
    intervals = np.concatenate([e.intervals for e in valid])
    return beats.typical_bpm(intervals) if len(intervals) else median(e.bpm for e in valid)
