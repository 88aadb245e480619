"""HandRate's constants. Those that are not the paper's give their source."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    slowest_sensor_hz: float = 45
    """A sensor set to 50 Hz can run several percent slow."""
    longest_s: float = 4 * 3600
    longest_gap_s: float = 0.1
    """A beat's main wave fits into a longer gap."""

    rate_hz: int = 100
    drift_hz: float = 0.6
    sway_hz: float = 2.5
    """Breathing and sway lie below this, and would otherwise decide the principal axes."""
    wavelet: str = "sym4"
    wavelet_levels: int = 7
    slice_samples: int = 300
    slice_step_samples: int = 200
    label_samples: int = 20

    window_samples: int = 1000
    window_step_samples: int = 100
    rates_bpm: tuple[float, float] = (36, 190)
    envelope_scales: tuple[int, int] = (12, 46)
    """From 30 down to 7 Hz."""

    # Following the rhythm, set on simulated recordings.
    envelope_weight: float = 0.5
    neighbour_windows: int = 15
    neighbour_weight: float = 2.0
    least_probability: float = 0.3
    uneven_cost: float = 6.0
    """For each squared logarithm of an interval over the period. A sure beat gains about 1."""
    break_cost: float = 1.0
    regular_periods: tuple[float, float] = (0.6, 1.6)
    """Deep breaths move an interval by a third. Outside these, a beat was lost or gained."""
    baseline_spacing_s: float = 0.5
    baseline_band_hz: tuple[float, float] = (0.8, 2)

    # The gate, set on simulated recordings: docs/hand.md shows what passes it.
    least_chance: float = 0.8
    """That a window's rate is within 5 bpm, by the judge."""
    most_breath_lock: float = 0.75
    """A resting heart beats about four times a breath, and hardly ever exactly twice."""
    baseline_periodicity: float = 0.55
    baseline_agreement_share: float = 0.08
    most_missing_share: float = 0.15
    least_accepted_share: float = 0.3
    enough_windows_in_a_row: int = 15
    still_m_s2: float = 0.008
    """Under a tenth of the 0.09 m/s² that the paper measured in hands."""
    moving_m_s2: float = 0.5
    """Over five times that."""
    steps_hz: tuple[float, float] = (1.2, 3.2)
    steps_m_s2: float = 0.2


SETTINGS = Settings()
