"""The constants of the method. Equation numbers are the paper's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    fs: float = 30.0
    """Every pulse is brought to the paper's rate."""
    lowest_hz: float = 0.6
    highest_hz: float = 3.5

    longest_s: float = 48 * 3600.0
    least_fs: float = 8.0
    longest_gap_s: float = 0.15
    """A longer one could hide an upstroke."""
    flat_s: float = 1.5
    most_clipped_share: float = 1 / 3

    # The pulse of a face.
    colour_low_hz: float = 0.5
    colour_high_hz: float = 5.0
    goodness_half_band_hz: float = 0.5
    """Eq. 23."""
    skin_hue_tolerance: float = 0.15
    skin_level_ratio: float = 1.8
    """A cell is skin while its colour is within both of the cheeks' median."""
    mix_s: float = 60.0
    most_red_share: float = 0.9
    """A rhythm's size in red over that in green: about 0.5 for blood, 1 for light and motion."""
    dark_level: float = 20.0
    fastest_faces_per_s: float = 1.0
    jump_faces: float = 0.06

    # Demodulation.
    epoch_s: float = 10.0
    hop_s: float = 5.0
    average_s: float = 30.0
    """The stretch whose spectrum gives eq. 17 its average rate."""
    rate_step_hz: float = 0.4
    """τ_hr."""
    bandwidth_hz: float = 1.4
    narrowest_half_band_hz: float = 0.3
    sideband_share: float = 0.2
    """τ_p."""
    filter_order: int = 200
    variability_cutoff_hz: float = 0.6

    # Single upstrokes.
    least_skew: float = 0.3
    """Of the pulse's slope. A minute of noise stays under 0.2."""
    most_upstroke_noise: float = 0.12
    """In usual upstrokes. Five times this would pass for a beat."""

    # Alignment.
    block_s: float = 90.0
    """The longest stretch that shares one mean beat and one spectrum of noise."""
    search_beats: float = 0.35
    sharpest_hz: float = 9.0

    # What is left out.
    burst_ratio: float = 3.0
    """A beat with this many times the usual power of noise is disturbed."""
    least_beat_size: float = 0.35
    harmless_error_ms: float = 4.0
    largest_error_ms: float = 30.0
    shortest_interval_ms: float = 270.0
    longest_interval_ms: float = 2000.0
    interval_tolerance: float = 0.3
    """Of the neighbours' median, as in the paper's NC-VT filter."""
    premature_share: float = 0.15
    premature_deviations: float = 5.0
    """Past both of these, an interval is not a normal one either."""

    # The rhythm.
    out_of_rhythm: float = 0.2
    """Of the neighbours' median."""
    irregular_percent: float = 7.0
    """With more intervals out of rhythm, there is a warning."""
    least_normal_share: float = 0.8
    """With fewer normal intervals, the rest say little of the heart's own pacemaker."""
    arrival_sway_ms: float = 15.0
    """As an RMSSD: what each breath's sway of the pulse's arrival adds, beside that of its size."""

    # The baselines.
    peak_fs: float = 500.0
    peak_spacing_beats: float = 0.6
    cdm_cutoff_share: float = 1 / 3
    """Of the heart rate."""

    # What a reading needs.
    shortest_s: float = 20.0
    shortest_rate_s: float = 8.0
    """From this length on, a recording gets its heart rate."""
    least_kept_s: float = 15.0
    least_kept_share: float = 0.4
    least_fundamental_share: float = 0.05
    least_beat_snr: float = 4.5
    most_noise_ms: float = 34.0
    """As an RMSSD. Near it, simulated minutes are 6 ms off on average."""
    most_noise_share: float = 0.06
    """The same as a share of the interval, since a fast heart varies less."""
    large_rmssd_ms: float = 60.0
    large_rmssd_leeway: float = 1.25
    """An RMSSD that noise could not have made may come with this much more of it."""
    full_count: int = 50
    """With fewer intervals than this, less noise is allowed."""
    window_s: float = 60.0
    least_spectrum_share: float = 0.8
    least_hf_s: float = 55.0
    least_lf_s: float = 110.0
    """About one minute for HF and two for LF (Task Force of the ESC and NASPE, 1996)."""


SETTINGS = Settings()
