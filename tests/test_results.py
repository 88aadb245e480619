"""What all results share: equality, the dictionary, and plots into open files."""

import io
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

import pyphrm
from pyphrm.results import NOT_IN_DICT, RateWindow, Result


@dataclass(frozen=True, kw_only=True, repr=False)
class Made(Result):
    windows: tuple[RateWindow, ...]
    wave: np.ndarray | None = field(metadata=NOT_IN_DICT)
    _private: int = 0

    def _reading(self):
        return "made"

    def _draw(self, figure):
        figure.subplots().plot(self.wave)


def made():
    window = RateWindow(start_s=0, confidence=float("nan"), valid=True, reason=None, bpm=60)
    return Made(valid=True, reason=None, windows=(window,), wave=np.array([1, np.nan]))


def test_results_are_equal_where_their_public_fields_are_with_arrays_and_nan():
    assert made() == replace(made(), _private=1, _source="elsewhere")
    assert len({made(), made()}) == 1
    for other in ({"wave": np.array([2, np.nan])}, {"wave": None}, {"windows": ()}):
        assert made() != replace(made(), **other)
        assert replace(made(), **other) != made()
    assert made() != "made"


def test_a_marked_field_is_left_out_of_the_dictionary():
    assert set(made().to_dict()) == {"format_version", "valid", "reason", "warnings", "windows"}


def test_a_plot_goes_into_an_open_file_in_the_kind_that_its_name_says(tmp_path):
    made().plot(buffer := io.BytesIO())
    assert buffer.getvalue().startswith(b"\x89PNG")
    with open(tmp_path / "plot.svg", "wb") as file:
        made().plot(file)
    assert b"<svg" in (tmp_path / "plot.svg").read_bytes()
    with pytest.raises(pyphrm.Error, match="open it as 'wb'"):
        made().plot(io.StringIO())
