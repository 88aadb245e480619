"""A data set: recordings, and the stretches of them that have a reference."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyphrm.errors import InputError
from pyphrm.evaluate.references import Reference
from pyphrm.sources.tables.matlab import read_variable


class Place(NamedTuple):
    """A part of a recording. With nothing set, all of it; with a start alone, a window."""

    start_s: float | None = None
    length_s: float | None = None
    date: str | None = None


WHOLE = Place()


@dataclass(frozen=True)
class Stretch:
    reference: Callable[[], Reference]
    """Read only when it is needed, since a data set can hold thousands."""
    place: Place = WHOLE
    groups: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """What a measurement is given. Small, so that it can be sent to another process."""

    path: Path
    options: dict[str, Any] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    """Where the file is MATLAB's: the names that its frames may have."""

    def open(self) -> Any:
        if not self.variables:
            return self.path
        return np.ascontiguousarray(read_variable(self.path, *self.variables))


@dataclass(frozen=True)
class Recording:
    name: str
    participant: str
    source: Source
    stretches: tuple[Stretch, ...]


@dataclass(frozen=True)
class DataSet:
    layout: str
    recordings: tuple[Recording, ...]
    warnings: tuple[str, ...] = ()
    estimates_in: Path | None = None
    """The manifest, if it holds estimates of its own."""

    def of(self, participants: Iterable[str] | None) -> "DataSet":
        if participants is None:
            return self
        wanted = [participants] if isinstance(participants, str) else list(map(str, participants))
        present = dict.fromkeys(recording.participant for recording in self.recordings)
        for name in wanted or [""]:
            if name not in present:
                listed = ", ".join(list(present)[:20])
                raise InputError(f"The data set has no participant {name!r}; it has {listed}.")
        kept = tuple(each for each in self.recordings if each.participant in wanted)
        return replace(self, recordings=kept)

    def with_options(self, **options: Any) -> "DataSet":
        """Gives each option that is not None to the recordings that lack their own."""
        given = {name: value for name, value in options.items() if value is not None}
        if "fps" in given and self.layout != "manifest":
            raise InputError(
                f"{self.layout} has times of its own, which its references follow; leave out fps."
            )
        changed = (
            replace(each, source=replace(each.source, options=given | each.source.options))
            for each in self.recordings
        )
        return replace(self, recordings=tuple(changed))

    def require_files(self) -> None:
        missing = [each.source.path for each in self.recordings if not each.source.path.exists()]
        if missing:
            more = f", nor do {len(missing) - 1} more" if missing[1:] else ""
            raise InputError(
                f"{missing[0]} does not exist{more}; paths count from the manifest's folder."
            )
