"""Data sets that a table lists, one row for each recording or for each stretch of one."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any
from unicodedata import normalize

from pyphrm import _checks
from pyphrm.errors import InputError
from pyphrm.evaluate import reference_files
from pyphrm.evaluate.columns import ESTIMATE, PARTICIPANT, RECORDING, Columns
from pyphrm.evaluate.dataset import DataSet, Recording, Source, Stretch
from pyphrm.evaluate.measurements import Measurement
from pyphrm.evaluate.references import Given, Reference
from pyphrm.evaluate.skin_tone import with_skin_tone

Loader = Callable[[], Reference]


def read_manifest(path: Path, measurement: Measurement) -> DataSet:
    columns = Columns(path)
    # A table that holds its own estimates needs no recordings.
    estimated = columns.table.find(*ESTIMATE)
    names = columns.recordings(required=not estimated)
    people, places = [normalize("NFC", p) for p in columns.texts(*PARTICIPANT)], columns.places()
    loaders, options = _references(columns, measurement), _options(columns)
    for aliases in (ESTIMATE, ("valid", "accepted"), ("confidence",)):
        columns.find(*aliases)

    recordings: dict[str, Recording] = {}
    stretches: dict[str, dict[Any, Stretch]] = {}
    for row, groups in enumerate(_groups(columns)):
        name = names[row]
        source = Source(columns.path_of(name), options[row])
        recording = Recording(name, people[row] or name, source, ())
        if recordings.setdefault(name, recording) != recording:
            raise columns.error(row, f"{name} has another participant or other options above")
        if places[row] in stretches.setdefault(name, {}):
            raise columns.error(row, f"{name} is listed twice; give each row its start_s or date")
        stretches[name][places[row]] = Stretch(loaders[row], places[row], groups)
    unnamed = f"{path} names no participants, so each recording is taken to be of another person."
    return DataSet(
        "manifest",
        tuple(replace(r, stretches=tuple(stretches[r.name].values())) for r in recordings.values()),
        () if any(people) or len(recordings) == 1 else (unnamed,),
        path if estimated else None,
    )


def only_listed(dataset: DataSet, path: Path) -> DataSet:
    """The data set with just the windows of a table, and the table's rates as their reference."""
    columns = Columns(path)
    names = columns.texts(*RECORDING, *PARTICIPANT, required=True)
    rates = columns.numbers("bpm", "reference", required=True)
    columns.find("start_s", "start", required=True)
    listed: dict[str, list[Stretch]] = {}
    for name, place, bpm in zip(names, columns.places(), rates, strict=True):
        listed.setdefault(name, []).append(Stretch(functools.partial(Given, {"bpm": bpm}), place))

    kept, unlisted = [], []
    for recording in dataset.recordings:
        own = listed.pop(recording.name, None) or listed.pop(Path(recording.name).name, None)
        if own:
            stretches = (replace(each, groups=recording.stretches[0].groups) for each in own)
            kept.append(replace(recording, stretches=tuple(stretches)))
        else:
            unlisted.append(recording.name)
    if not kept:
        example = dataset.recordings[0].name
        raise InputError(f"{path} names none of the recordings beside it, such as {example}.")
    warnings = [
        f"Left out, {why}: {', '.join(list(which)[:20])}."
        for why, which in ((f"not in {path.name}", unlisted), (f"only in {path.name}", listed))
        if which
    ]
    return DataSet(f"{dataset.layout}, by {path.name}", tuple(kept), (*dataset.warnings, *warnings))


def _references(columns: Columns, measurement: Measurement) -> list[Loader]:
    table, readings = columns.table, measurement.readings
    given = {name: columns.numbers(name) for name in readings if table.find(name)}
    column = None if given else columns.find("reference", "ground_truth", "truth")
    if column and table.is_numeric(column) and len(readings) == 1:
        given = {readings[0]: columns.numbers(column)}
    if given:
        rows = zip(*given.values(), strict=True)
        return [functools.partial(Given, dict(zip(given, row, strict=True))) for row in rows]
    if column is None or table.is_numeric(column):
        raise InputError(
            f"{table.label} needs a column {' or '.join(readings)} of numbers, or a column "
            f"reference of files, for the measurement {measurement.name}."
        )

    offset_s = functools.cache(reference_files.strap_offset_s)

    @functools.cache  # rows that name the same reference get the same loader, which is run once
    def loader(file: str, kind: str, fs: Any, start_s: Any, phone: str, strap: str) -> Loader:
        known = _checks.choice("reference_kind", kind, reference_files.KINDS) if kind else None
        if (phone or strap) and not (phone and strap and start_s is not None):
            raise InputError("phone_accelerometer, strap_accelerometer and recorded_at go together")

        def load() -> Reference:
            if not file:
                return Given({})
            origin_s = (
                start_s + offset_s(*map(columns.path_of, (phone, strap))) if phone else start_s
            )
            return reference_files.read_reference(
                columns.path_of(file), measurement.rhythm, known, fs, origin_s
            )

        return load

    recorded_at = columns.find("recorded_at_s", "recorded_at")
    starts_s = table.seconds(recorded_at).tolist() if recorded_at else [math.nan] * len(table)
    return columns.each_row(
        loader,
        columns.texts(column),
        columns.texts("reference_kind"),
        columns.positives("reference_fs"),
        [None if math.isnan(start_s) else start_s for start_s in starts_s],
        columns.texts("phone_accelerometer"),
        columns.texts("strap_accelerometer"),
    )


def _options(columns: Columns) -> list[dict[str, Any]]:
    def options(fps: float | None, fs: float | None, text: str) -> dict[str, Any]:
        box: Any = text.lower() or None
        if box not in (None, "full"):
            box = _checks.box(text.replace(",", " ").replace(";", " ").split())
        return {name: v for name, v in {"fps": fps, "fs": fs, "box": box}.items() if v is not None}

    return columns.each_row(
        options, columns.positives("fps"), columns.positives("fs"), columns.texts("box")
    )


def _groups(columns: Columns) -> list[dict[str, str]]:
    """Every column that has no other meaning."""
    others = {name: columns.labels(name) for name in columns.unused()}
    rows = range(len(columns.table))
    return columns.each_row(
        with_skin_tone, [{name: labels[row] for name, labels in others.items()} for row in rows]
    )
