"""Heart-rate variability from a minute of pulse."""

import warnings
from functools import partial

import numpy as np

import pyphrm
from pyphrm.bench.cases import Call, Contest, Workload
from pyphrm.simulate import beats

FS = 30


def _minute(threads: int) -> Contest:
    rng = np.random.default_rng(0)
    wave = beats.pulse_train(rng, beats.beat_times(rng, 60, 72, 40), np.arange(60 * FS) / FS)
    wave = beats.with_noise(rng, wave, 15)

    def neurokit() -> Call:
        import neurokit2

        def call() -> object:
            with warnings.catch_warnings(action="ignore"):
                peaks = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(wave, FS), FS)
                return neurokit2.hrv_time(peaks["PPG_Peaks"], FS)

        return call

    def heartpy() -> Call:
        import heartpy

        return lambda: heartpy.process(heartpy.filter_signal(wave, [0.5, 5], FS, 2, "bandpass"), FS)

    return Contest(
        partial(pyphrm.heart_rate_variability, wave, fs=FS),
        peers={"NeuroKit2": neurokit, "HeartPy": heartpy},
    )


WORKLOADS = [Workload("heart_rate_variability 60 s of pulse", _minute, budget_ms=5)]
