"""The figures of an evaluation, as they are kept."""

from dataclasses import dataclass, field

from pyphrm.evaluate.statistics import Agreement, Figure, NonInferiority, TargetTest


@dataclass(frozen=True, kw_only=True)
class Clip:
    """One estimate beside its reference: a window, a stretch, a day or a whole recording."""

    recording: str = ""
    participant: str
    start_s: float | None = None
    length_s: float | None = None
    date: str | None = None
    groups: dict[str, str] = field(default_factory=dict)
    reference: float
    estimate: float | None
    confidence: float | None = None
    valid: bool
    reason: str | None = None


@dataclass(frozen=True)
class Errors:
    mae: Figure
    mape: Figure
    rmse: Figure
    correlation: float | None


@dataclass(frozen=True)
class Accuracy:
    """Of some clips: pooled, and as the mean of each participant's own figure."""

    clips: int
    participants: int
    by_clip: Errors
    by_participant: Errors
    median_error: float | None
    p90_error: float | None
    """The least absolute error that 90% of the clips do not exceed."""
    largest_error: float | None
    slope: float | None
    """Of the estimates on the references, by least squares."""


@dataclass(frozen=True)
class Summary:
    clips: int
    participants: int
    acceptance: Figure
    """The share of clips that were accepted, from 0 to 1."""
    acceptance_by_participant: Figure
    all: Accuracy
    """Every clip that has an estimate, accepted or not."""
    accepted: Accuracy
    target: TargetTest | None
    agreement: Agreement | None


@dataclass(frozen=True, repr=False)
class ScoreSheet:
    """The fields of `Scores`, which the tables show."""

    method: str
    reading: str
    overall: Summary
    gated_rmse: float | None
    """PHRM's development metric: the RMSE of the most confident 80%."""
    groups: dict[str, dict[str, Summary]]
    non_inferiority: tuple[NonInferiority, ...]
    participants: dict[str, Summary]
    clips: tuple[Clip, ...]
