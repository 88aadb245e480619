"""Heart rate from a fingertip on the lens."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyphrm.fingertip.gate import refusal, unseen, window_reasons
from pyphrm.fingertip.result import FingertipHeartRate
from pyphrm.results import RateWindow, announce, path_of
from pyphrm.sensing.finger.beats import follow_beats
from pyphrm.sensing.finger.light import REGIONS
from pyphrm.sensing.finger.pulse import candidate_wave
from pyphrm.sensing.finger.settings import SETTINGS
from pyphrm.sensing.finger.traces import load_trace
from pyphrm.sensing.finger.waves import CHANNELS
from pyphrm.sources.video.reader import Progress, VideoSource


def fingertip_heart_rate(
    source: VideoSource,
    *,
    fps: float | None = None,
    times_s: ArrayLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    bgr: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> FingertipHeartRate:
    """The heart rate of a fingertip held on a camera's lens for 10 s or more (Bae et al., 2022).

    Args:
        source: a video file, a folder of images, a (T, H, W, 3) RGB array or an iterable of frames;
            or each frame's mean colour, as a (T, 3) array or a CSV file.
        fps, times_s: the frame rate, or each frame's time, where the source has no times.
        start_s, end_s: measure only this part. Times in the result count from its start.
        bgr: the arrays are in OpenCV's order of colours.
        threads: for decoding a file.
        progress: called with the seconds of video done and, where known, the seconds in all.

    Departures from the paper, with their reasons in docs/fingertip.md: red, green and blue compete
    with the weighted sum, since phones saturate or lose channels; motion is limited before the
    band-pass; the rate is followed through 10 s windows and its beats are counted, since a
    spectrum's peak is not the mean of a rate that moves; and a trained judge replaces the gate on
    the SNR, which drift and breathing pass and many a weak pulse fails.

    >>> t = np.arange(900) / 30
    >>> rgb = [220, 40, 20] - np.sin(2 * np.pi * 1.2 * t)[:, None]
    >>> round(fingertip_heart_rate(rgb, fps=30).bpm)
    72
    """
    trace, warnings = load_trace(
        source,
        fps=fps,
        times_s=times_s,
        start_s=start_s,
        end_s=end_s,
        bgr=bgr,
        threads=threads,
        progress=progress,
    )
    beats = follow_beats(trace, SETTINGS)
    reasons = window_reasons(trace, beats, SETTINGS)
    reason = refusal(reasons, SETTINGS)

    valid = np.array([why is None for why in reasons])
    best = int(np.bincount(beats.chosen if reason else beats.chosen[valid]).argmax())
    region, channel = divmod(best, len(CHANNELS))
    wave, gaps, fs = candidate_wave(trace, beats, best)
    rows = zip(beats.window_bpm().tolist(), beats.snr_db.tolist(), reasons, strict=True)
    windows = tuple(
        RateWindow(
            start_s=index * SETTINGS.hop_s,
            bpm=None if math.isnan(bpm) else round(bpm, 2),
            confidence=round(snr_db, 2),
            valid=why is None,
            reason=why,
        )
        for index, (bpm, snr_db, why) in enumerate(rows)
    )
    return FingertipHeartRate(
        valid=reason is None,
        reason=reason,
        warnings=announce(warnings),
        _source=path_of(source),
        bpm=None if reason else round(beats.mean_bpm(valid), 2),
        confidence=None if reason else round(float(np.median(beats.snr_db[valid])), 2),
        channel=None if reason else CHANNELS[channel],
        region=None if reason else REGIONS[region],
        duration_s=round(trace.duration_s, 3),
        windows=windows,
        wave=np.where(gaps | unseen(trace, reasons, len(wave), fs, SETTINGS), np.nan, wave),
        wave_fs=fs,
        _trace=trace,
    )
