"""The result of `vitals`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyphrm._typing import Box
from pyphrm.breathing.result import RespiratoryRate
from pyphrm.face.result import HeartRate
from pyphrm.hrv.result import Variability
from pyphrm.results import Result, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Person:
    """Each of the three results has its own reading or reason, and spans the whole video."""

    box: Box
    """Where the face was first seen: x, y, width and height in the upright frame."""
    in_view_s: float
    heart_rate: HeartRate
    variability: Variability
    breathing: RespiratoryRate

    def to_dict(self) -> dict[str, Any]:
        return plain(self)


def results_of(person: Person) -> dict[str, Result]:
    return {name: getattr(person, name) for name in ("heart_rate", "variability", "breathing")}


def heading(number: int, person: Person) -> str:
    box = ",".join(str(round(value)) for value in person.box)
    return f"person {number} at {box}, in view for {person.in_view_s:.0f} s"


@dataclass(frozen=True, kw_only=True, repr=False)
class Vitals(Result):
    """Valid if anyone has any reading. Otherwise `reason` is that of the first heart rate."""

    people: tuple[Person, ...]
    """In the order in which they appear; those who appear together, as text is read."""
    duration_s: float

    def __str__(self) -> str:
        lines = []
        for number, person in enumerate(self.people, 1):
            lines.append(heading(number, person))
            for name, result in results_of(person).items():
                lines.append(f"  {name.replace('_', ' ') + ':':<13}{result}")
        return "\n".join(lines) or super().__str__()

    def __repr__(self) -> str:
        return f"<Vitals: {self._title()}>"

    def _title(self) -> str:
        count = len(self.people)
        if not count:
            return str(self)
        return f"{count} {'person' if count == 1 else 'people'} in {self.duration_s:.0f} s"

    def _draw(self, figure: "Figure") -> None:
        from pyphrm.people.drawing import draw_people

        draw_people(figure, self)
