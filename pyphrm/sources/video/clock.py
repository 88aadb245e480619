"""The times that a source states, made fit to measure by."""


class Clock:
    """Makes stated times rise from zero: a repeat is nudged on, and a jump back is a new start."""

    NUDGE_S = 1e-4
    RESTART_S = 0.5
    RESTART_INTERVALS = 3.5
    """A step back by fewer is frames out of order."""

    def __init__(self) -> None:
        self.repairs = 0
        self._origin_s: float | None = None
        self._last_s = self._interval_s = 0.0
        self._former_origin_s: float | None = None  # right after a new start

    def tell(self, stated_s: float) -> float:
        if self._origin_s is None:
            self._origin_s = stated_s
            return 0.0
        reach_s = min(self.RESTART_S, self.RESTART_INTERVALS * self._interval_s or self.RESTART_S)
        former_s, self._former_origin_s = self._former_origin_s, None
        if former_s is not None and 0 < stated_s - former_s - self._last_s < reach_s:
            self._origin_s = former_s  # only one frame's time was wrong
        time_s = stated_s - self._origin_s
        if time_s > self._last_s:
            self._interval_s = time_s - self._last_s
        elif time_s < self._last_s - reach_s:
            self.repairs += 1
            time_s = self._last_s + max(self._interval_s, self.NUDGE_S)
            self._former_origin_s, self._origin_s = self._origin_s, stated_s - time_s
        else:
            self.repairs += 1
            time_s = self._last_s + self.NUDGE_S
        self._last_s = time_s
        return time_s

    def warning(self, name: str) -> str:
        return (
            f"{name} has {self.repairs} timestamps that repeat or go backwards; those frames were "
            "taken in the order they came. If all are wrong, give the frame rate (fps=, or --fps)."
        )
