"""PHRM's three groups of skin tone, from any of three scales."""

import math
from collections.abc import Mapping

from pyphrm.errors import InputError

COLUMN = "skin_tone"
GROUPS = ("light", "medium", "dark")
_SCALES = {"ita": "ita", "monk": "monk", "mst": "monk", "fitzpatrick": "fitzpatrick"}
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi")
_EXPECTED = {
    "ita": "an angle from -90 to 90",
    "monk": "a tone from 1 to 10",
    "fitzpatrick": "a type from I to VI, or from 1 to 6",
}


def group_of(scale: str, label: object) -> str:
    """Monk 1–4, 5–7 and 8–10; Fitzpatrick I–III, IV–V and VI; ITA cut at 28° and −30°.

    The angles are Del Bino and Bernerd's (2013) limits between the classes that the paper reads
    as those Fitzpatrick types.
    """
    text = str(label).strip().lower().removeprefix("type").strip(" °")
    try:
        value = float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        value = _ROMAN.index(text) + 1 if scale == "fitzpatrick" and text in _ROMAN else math.nan
    if scale == "ita" and -90 <= value <= 90:
        return GROUPS[(value <= 28) + (value <= -30)]
    if scale == "monk" and value in range(1, 11):
        return GROUPS[(value > 4) + (value > 7)]
    if scale == "fitzpatrick" and value in range(1, 7):
        return GROUPS[(value > 3) + (value > 5)]
    raise InputError(f"{scale} must be {_EXPECTED[scale]}, not {label!r}.")


def with_skin_tone(labels: Mapping[str, str]) -> dict[str, str]:
    """The labels that are not blank, with those on a scale replaced by their `skin_tone`."""
    kept: dict[str, str] = {}
    tones: dict[str, str] = {}
    for name, label in labels.items():
        words = name.lower().replace("_", " ").replace("-", " ").split()
        scale = _SCALES.get(words[0]) if words else None
        if label and scale:
            tones[scale] = group_of(scale, label)
        elif label:
            kept[COLUMN if words == ["skin", "tone"] else name] = label
    # The instrument's angle comes before a tone that was judged by eye.
    best = [tones[scale] for scale in _EXPECTED if scale in tones]
    return {COLUMN: best[0], **kept} if best else kept
