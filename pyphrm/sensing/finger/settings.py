"""The constants of the fingertip method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # From the paper.
    fs: float = 15.0
    weights: tuple[float, float, float] = (0.67, 0.33, 0.0)
    low_hz: float = 0.5
    high_hz: float = 6.0
    motion_limit: float = 3.0
    """The largest change kept, in moving averages of the change."""
    harmonics: int = 3
    least_snr_db: float = 0.0

    # Where the paper is silent: from first principles, or set on `simulate.fingertip`.
    window_s: float = 10.0
    hop_s: float = 1.0
    lowest_bpm: float = 30.0
    highest_bpm: float = 240.0
    motion_average_s: float = 4.0
    """Two beats at the lowest rate."""
    rate_change_per_s: float = 0.05
    """The change of rate, as a share, that costs a track a tenth of a clean window's evidence."""
    search_harmonics: int = 5
    """With three, a pulse as narrow as a spike is taken for its own third harmonic."""
    phase_average_s: float = 2.5
    """Short enough to follow the rate's sway with each breath."""
    agile_handicap_db: float = 1.0
    """The agile phase fits noise better too, so it must win by this much."""
    least_strength: float = 1 / 3
    """Of the fundamental's median. Beats are not counted around a moment when it is weaker."""
    shape_harmonics: int = 6
    fundamental_weight: float = 1 / 3
    """In the shape, beside 1 for each overtone."""
    clear_of_drift_bpm: float = 70.0
    """Below it, that weight falls with the cube of the rate."""
    least_probability: float = 0.95
    """The judge's. With it, about one simulated 10 s without a pulse in 500 is read."""
    most_swing_levels: float = 36.0
    """Of 255. A pulse takes up to a fifth of the light: 24 levels, or half more by a tone curve."""
    most_undertone: float = 0.05
    """The power at a half or a third of the rate, over the pulse's, that puts the rate in doubt."""
    most_undertone_if_breathing: float = 0.2
    fastest_breathing_bpm: float = 40.0
    least_pulse_levels: float = 0.01
    """Root mean square, of 255. Below it, a channel is dead or saturated."""
    longest_gap_s: float = 0.3
    most_missing: float = 0.15
    """The share of a window that may lie in gaps."""
    least_valid: float = 1 / 3
    """The share of the windows with a finger in them that must be valid for a reading."""
    most_by_chance: float = 0.05
    least_fps: float = 8.0
    """Twice the highest rate."""
    longest_s: float = 3 * 3600.0

    @property
    def window_length(self) -> int:
        return round(self.window_s * self.fs)

    @property
    def window_hops(self) -> int:
        return round(self.window_s / self.hop_s)

    @property
    def hop_length(self) -> int:
        return round(self.hop_s * self.fs)


SETTINGS = Settings()
