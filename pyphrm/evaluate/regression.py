"""PHRM's generalised least squares: how a daily reading goes with traits such as BMI.

A participant's days are correlated by the spherical model, as in the paper. The paper does not say
whether it has a nugget, the share of variance that is each day's own; here one is fitted. Range
and nugget maximise the restricted likelihood, as in R's `nlme::gls`, which the paper used.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, optimize

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError

MOST_DAYS_EACH = 2000


@dataclass(frozen=True)
class Term:
    name: str
    beta: float
    """The change of the reading for one standard deviation of a number, or for having a label."""
    standard_error: float
    chi_squared: float
    p: float


@dataclass(frozen=True)
class Association:
    terms: tuple[Term, ...]
    range_days: float
    nugget: float
    readings: int
    participants: int


def association(
    readings: Any, *, participants: Any, days: Any, covariates: Mapping[str, Any]
) -> Association:
    """Regresses `readings` on the day's number and `covariates`, each with one item a reading.

    A covariate holds numbers or labels. A name like "age*sex" with the value None adds the product
    of two others. Rows with a blank are left out.
    """
    api = _checks.require("statsmodels.regression.linear_model", "evaluate")
    columns = {"day": days, **{name: v for name, v in covariates.items() if v is not None}}
    if len({len(part) for part in (readings, participants, *columns.values())}) != 1:
        raise InputError("readings, participants, days and covariates must be of one length.")
    known = np.all([[not _blank(v) for v in part] for part in (readings, *columns.values())], 0)
    kept = {name: np.array(column, object)[known] for name, column in columns.items()}
    y, day = np.array(readings, object)[known].astype(float), kept["day"].astype(float)
    person = np.unique(np.array(participants, str)[known], return_inverse=True)[1]
    design = _design(kept, [name for name, values in covariates.items() if values is None])
    x = np.column_stack([np.ones(len(y)), *design.values()])
    people = [np.flatnonzero(person == each) for each in np.unique(person)]
    if len(people) <= x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(
            f"{len(people)} participants cannot tell {', '.join(design) or 'anything'} apart; "
            "use fewer covariates, and none that is constant or repeats another."
        )
    if max(map(len, people)) > MOST_DAYS_EACH:
        raise InputError(f"A participant is past the limit of {MOST_DAYS_EACH} readings.")

    def whitened(shape: Array) -> tuple[Array, float]:
        """The rows made independent, and the log determinant of their correlations."""
        rows, log_determinant = np.column_stack([x, y]), 0.0
        for own in people:
            lower = linalg.cholesky(_spherical(day[own], np.exp(shape[0]), shape[1]), lower=True)
            rows[own] = linalg.solve_triangular(lower, rows[own], lower=True)
            log_determinant += 2 * np.log(lower.diagonal()).sum()
        return rows, log_determinant

    def deviance(shape: Array) -> float:
        rows, log_determinant = whitened(shape)
        logs = 2 * np.log(np.abs(linalg.qr(rows, mode="r")[0].diagonal()) + 1e-150)
        return float(log_determinant + logs[:-1].sum() + (len(y) - x.shape[1]) * logs[-1])

    # The likelihood has a bump wherever the range passes a whole day, so start from a grid.
    grid = [np.array([r, n]) for r in np.linspace(0, 8, 17) for n in (0.05, 0.3, 0.7)]
    bounds = [(-1.0, 12.0), (1e-6, 1.0)]
    shape = optimize.minimize(deviance, min(grid, key=deviance), bounds=bounds).x
    rows, _ = whitened(shape)
    fit = api.OLS(rows[:, -1], rows[:, :-1]).fit(use_t=False)
    figures = np.column_stack([fit.params, fit.bse, fit.tvalues**2, fit.pvalues])[1:].tolist()
    terms = tuple(Term(name, *row) for name, row in zip(design, figures, strict=True))
    return Association(terms, float(np.exp(shape[0])), float(shape[1]), len(y), len(people))


def _spherical(days: Array, range_days: float, nugget: float) -> Array:
    apart = np.minimum(np.abs(days[:, None] - days) / range_days, 1)
    return (1 - nugget) * (1 - 1.5 * apart + 0.5 * apart**3) + nugget * np.eye(len(days))


def _blank(value: Any) -> bool:
    return value is None or value != value or value == ""


def _design(columns: dict[str, Array], products: list[str]) -> dict[str, Array]:
    coded = {name: _coded(name, values) for name, values in columns.items()}
    design = {term: values for terms in coded.values() for term, values in terms.items()}
    for product in products:
        names = product.split("*")
        if len(names) != 2 or not set(names) <= set(coded):
            raise InputError(f"{product!r} must be two other covariates with a * between them.")
        first, second = (coded[name].items() for name in names)
        design |= {f"{a}*{b}": u * v for a, u in first for b, v in second}
    return design


def _coded(name: str, values: Array) -> dict[str, Array]:
    """Numbers in standard deviations; labels as one column for each but the first."""
    try:
        numbers = values.astype(float)
    except ValueError:
        labels = values.astype(str)
        return {f"{name}={label}": 1.0 * (labels == label) for label in np.unique(labels)[1:]}
    if len(np.unique(numbers)) < 2:
        return {} if name == "day" else {name: np.zeros(len(numbers))}
    return {name: (numbers - numbers.mean()) / numbers.std(ddof=1)}
