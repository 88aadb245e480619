"""The accuracy of heart-rate variability from pulse waves and fingertip traces.

python bench/accuracy/hrv_pulse.py capnobase | welltory | simulated | sweep [--plot FILE]

The real recordings are read from the folder $PYPHRM_DATA.
"""

import argparse
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

import pyphrm
from pyphrm import plots
from pyphrm._typing import Array
from pyphrm.hrv.demodulation import demodulate
from pyphrm.hrv.measure import METHODS
from pyphrm.hrv.result import Variability
from pyphrm.hrv.settings import SETTINGS
from pyphrm.simulate import beats

FS = 30
DRAWS = 5
"""Of noise, for each minute."""


class Minute(NamedTuple):
    pulse: Array
    ibis_ms: Array


def data(name: str) -> Path:
    folder = Path(os.environ.get("PYPHRM_DATA", ""), name)
    if not folder.is_dir():
        raise SystemExit(f"Set PYPHRM_DATA to the folder that holds {name}/.")
    return folder


def rmssd(ibis_ms: Array) -> float:
    return float(np.sqrt(np.mean(np.diff(ibis_ms) ** 2)))


def mean_size(errors: list[float]) -> str:
    return f"{np.mean(np.abs(errors)):5.1f}" if errors else "    -"


def capnobase_minutes(starts_s: tuple[int, ...] = (60, 240)) -> Iterator[Minute]:
    for path in sorted(data("capnobase").glob("*.npz")):
        with np.load(path) as case:
            pulse = resample_poly(case["pulse"].astype(float), FS, int(case["fs"]))
            beats_s = case["ecg_beats_s"]
        for start_s in starts_s:
            within = beats_s[(beats_s >= start_s) & (beats_s < start_s + 60)]
            yield Minute(pulse[start_s * FS :][: 60 * FS], 1000 * np.diff(within))


def noisy(snr_db: float, method: str, draws: int) -> Iterator[tuple[Variability, Array]]:
    rng = np.random.default_rng(0)
    for pulse, ibis_ms in capnobase_minutes():
        for _ in range(draws if np.isfinite(snr_db) else 1):
            wave = beats.with_noise(rng, pulse, snr_db)
            yield pyphrm.heart_rate_variability(wave, fs=FS, method=method), ibis_ms


def papers_steps_rmssd(result: Variability) -> float:
    """Without the alignment, and without five intervals at each end, as in the paper."""
    return rmssd(1000 * np.diff(demodulate(result._pulse.wave, SETTINGS))[5:-5])


def capnobase() -> None:
    print("SNR (dB)  readings  RMSSD MAE  SDNN MAE  RMSSD MAE of the paper's steps alone (ms)")
    for snr_db in (np.inf, 10, 5, 0):
        pairs = list(noisy(snr_db, "hrvcam", DRAWS))
        valid = [(result, ibis_ms) for result, ibis_ms in pairs if result.valid]
        print(
            f"{snr_db:8g}  {len(valid):4}/{len(pairs):<4}",
            mean_size([result.rmssd_ms - rmssd(ibis_ms) for result, ibis_ms in valid]),
            mean_size([result.sdnn_ms - ibis_ms.std(ddof=1) for result, ibis_ms in valid]),
            mean_size([papers_steps_rmssd(result) - rmssd(ibis_ms) for result, ibis_ms in pairs]),
            sep="     ",
        )


def sweep(plot: str | None) -> None:
    """The paper's Fig. 14. Every estimate counts here, also those that were refused."""
    levels_db = (30, 20, 15, 10, 5, 0, -5)
    figure = plots.new_figure("RMSSD error against ECG under white noise (CapnoBase)", (7, 4.5))
    axes = figure.subplots()
    print("SNR (dB)", *(f"{snr_db:5}" for snr_db in levels_db))
    for method in METHODS:
        row = []
        for snr_db in levels_db:
            pairs = [(result.windows[0].rmssd_ms, i) for result, i in noisy(snr_db, method, 2)]
            row.append(np.mean([abs(ms - rmssd(i)) for ms, i in pairs if ms is not None]))
        print(f"{method:8}", *(f"{error:5.1f}" for error in row))
        axes.plot(levels_db, row, "o-", label=method)
    axes.set(xlabel="SNR (dB)", ylabel="mean absolute error (ms)", ylim=(0, None))
    axes.legend(frameon=False)
    if plot:
        plots.save(figure, plot)


def welltory() -> None:
    folders, errors, sdnn_errors = sorted(data("welltory").glob("*/")), [], []
    for folder in folders:
        ibis_ms = np.array((folder / "RR.txt").read_text().split(), float)
        result = pyphrm.heart_rate_variability(folder / "PPG.csv")
        print(
            f"{folder.name}: strap RMSSD {rmssd(ibis_ms):3.0f}, SDNN {ibis_ms.std():3.0f}; {result}"
        )
        if result.valid:
            errors.append(result.rmssd_ms - rmssd(ibis_ms))
            sdnn_errors.append(result.sdnn_ms - ibis_ms.std(ddof=1))
    print(
        f"{len(errors)}/{len(folders)} readings; MAE (ms): RMSSD {mean_size(errors)}, "
        f"SDNN {mean_size(sdnn_errors)}"
    )


def simulated() -> None:
    """RMSSD from 10 to 120 ms."""
    t = np.arange(60 * FS) / FS
    print("pulse            SNR (dB)  readings  slope  RMSSD MAE (ms)")
    for shape in (beats.pulse_train, beats.stretched_pulse):
        for snr_db in (np.inf, 10, 5, 0):
            rng, pairs, wanted_ms = np.random.default_rng(1), [], np.linspace(10, 120, 56)
            for rmssd_ms in wanted_ms:
                beats_s = beats.beat_times(rng, 60, rng.uniform(50, 110 - rmssd_ms / 3), rmssd_ms)
                wave = beats.with_noise(rng, shape(rng, beats_s, t), snr_db)
                result = pyphrm.heart_rate_variability(wave, fs=FS)
                truth_ms = rmssd(1000 * np.diff(beats_s[(beats_s > 0) & (beats_s < 60)]))
                pairs += [(truth_ms, result.rmssd_ms)] * result.valid
            slope = f"{np.polyfit(*np.transpose(pairs), 1)[0]:.2f}" if len(pairs) > 9 else "   -"
            print(
                f"{shape.__name__:16} {snr_db:8g}  {len(pairs):4}/{len(wanted_ms):<4}  {slope} ",
                mean_size([got - truth for truth, got in pairs]),
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("capnobase", "welltory", "simulated", "sweep"))
    parser.add_argument("--plot", metavar="FILE", help="draw the sweep")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyphrm.InputWarning)
    if arguments.what == "sweep":
        sweep(arguments.plot)
    else:
        {"capnobase": capnobase, "welltory": welltory, "simulated": simulated}[arguments.what]()
