"""The constants of the method, and its reasons for giving no reading."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Pixels are those of the working frame, which is at most `longest_side_px` long."""

    # From the paper.
    window_s: float = 30.0
    slowest_brpm: float = 6.0
    fastest_brpm: float = 60.0
    least_snr_db: float = -4.0

    hop_s: float = 5.0
    shortest_s: float = 8.0
    shortest_stretch_s: float = 15.0
    """What must remain of a window, in one piece, once its disturbances are left out."""
    samples_per_s: float = 10.0
    most_frames_per_s: float = 40.0
    longest_side_px: int = 960
    tiles: int = 300
    band_slack: float = 0.1
    """Breathing at the band's very edge strays past it, by this share."""

    # Base of the neck, shoulders and upper chest. Shoulders are nearly three faces wide.
    torso_width_faces: float = 2.6
    torso_below_chin_faces: tuple[float, float] = (0.1, 1.4)
    least_torso_faces: float = 0.15
    look_every_s: float = 2.0
    search_at_least_every_s: float = 8.0
    forget_face_s: float = 10.0

    least_texture: float = 0.1
    """Of the frame's mean. The flow of a plainer tile is mostly the codec's."""
    noisy_px: float = 0.3
    """A tile that never changes by less from frame to frame shows noise, and counts for less."""
    least_likeness: float = 0.7
    """The correlation with the leading motion that makes a tile part of a found region."""

    least_depth_px: float = 0.025
    least_periodic_depth_px: float = 0.01
    """Enough where the spectrum passes its test, which noise seldom does."""
    pulse_brpm: float = 45.0
    pulse_depth_px: float = 0.3
    """Each heartbeat rocks the chest, too. A rate that a heart could have must be this deep."""
    least_swing: float = 0.3
    """Of a typical breath, for a swing to count as one."""
    agreement_brpm: float = 0.3
    odd_interval: float = 1.65
    """A breath this many times longer or shorter than the rest may have been miscounted."""
    # These four were set on simulated breathing, and on simulated sway without it.
    most_unlike: float = 0.45
    """The share of the speed's power that the mean breath may leave unexplained."""
    chance_intervals: int = 6
    """So few can look alike by chance, and are allowed half of that share."""
    most_drift_db: float = 4.0
    drift_db_per_interval: float = 0.5
    most_jump: float = 0.5
    """The share of a swing, and of all the speed's power, that single steps may carry."""
    longest_pause_s: float = 10.0
    """The clinical definition of an apnoea."""

    longest_gap_s: float = 1.1
    least_frames_per_s: float = 3.0
    fast_px_per_s: float = 40.0
    """Never breathing, and near the most that the phase can follow."""
    slow_px_per_s: float = 2.0
    """Never a large movement."""
    outlier: float = 4.0
    """Between those two, a movement is this many times as fast as the breaths around it."""
    cut_px: float = 1.0
    settle_s: float = 0.5
    shake_share: float = 0.4
    """Of the wave's power: more than this shared with the background is the camera's."""
    rigid_share: float = 0.95
    """The same with no face in view, where the stillest part may be the body's own."""
    most_creep_px: float = 1.0
    """A camera that strays by less is taken to be propped up, and its motion is subtracted."""
    most_parallax: float = 5.0
    """Near things are taken to move at most this many times as far as the background."""
    least_background_tiles: int = 8
    """Twice the unknowns of the camera's motion."""
    dark_level: float = 20.0


SETTINGS = Settings()

FRAMES_MISSING = "frames missing: record without pauses, at 5 frames a second or more"
TOO_DARK = "too dark: add light"
NO_TORSO = "no torso in view: move back until the shoulders and upper chest show"
SHAKE = "camera shake: prop the camera up, with some still background in view"
MOVEMENT = "large movement: keep still"
NO_BREATHING = "no breathing seen: breathe normally, with the chest in view and well lit"
HELD = "breath held: breathe normally throughout"
JUMPY = "no breathing seen, only jumps: record from closer, or with less compression"
FAINT = "breaths too faint to count: record from closer, or with less compression"
TOO_FEW = "too few breaths: record for 30 s or more"
IRREGULAR = "no steady rhythm: keep still, and breathe normally without talking"
OUT_OF_RANGE = "rate out of range: only 6 to 60 breaths a minute are measured"
