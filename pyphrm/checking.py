"""Cross-checks somebody's implementation of a kernel against the reference."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm.catalogue import Case, all_kernels, results_of
from pyphrm.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Check:
    """True if every case passed. The other fields describe the worst case."""

    passed: bool
    kernel: str
    cases: int
    failures: int
    label: str
    difference: float
    """Infinite where the function raised or gave the wrong shape; `problem` then says which."""
    tolerance: float
    problem: str | None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        detail = (
            self.problem
            or f"off by {self.difference:.3g}, where rounding explains {self.tolerance:.3g}"
        )
        tally = f"{self.cases - self.failures} of {self.cases} cases pass"
        return f"{self.kernel}: {tally}. The worst, {self.label!r}: {detail}"


def check(name: str, function: Callable[..., Any], *, seed: int = 0) -> Check:
    """Calls `function` as `pyphrm.kernels.<name>` is called, on each of pyphrm's own test cases.

    >>> check("frame_difference", lambda frames: np.diff(np.float32(frames), axis=0)).passed
    True
    """
    kernels = {kernel.name: kernel for kernel in all_kernels()}
    kernel = kernels[_checks.choice("name", name, sorted(kernels))]
    if not callable(function):
        raise InputError(f"function must be your implementation of {name}, not {function!r}.")
    outcomes = [
        (*_compare(case, function, kernel.reference), case.label)
        for case in kernel.cases(np.random.default_rng(seed))
    ]
    _, difference, tolerance, problem, label = max(outcomes, key=lambda outcome: outcome[:2])
    failures = sum(outcome[0] > 1 for outcome in outcomes)
    return Check(
        passed=not failures,
        kernel=kernel.name,
        cases=len(outcomes),
        failures=failures,
        label=label,
        difference=difference,
        tolerance=tolerance,
        problem=problem,
    )


def _compare(
    case: Case, function: Callable[..., Any], reference: Callable[..., Any]
) -> tuple[float, float, float, str | None]:
    """At the worst value: difference over tolerance, difference and tolerance. And any problem."""
    options = {name: value for name, value in case.options.items() if value is not None}
    expected = results_of(reference(*case.arguments, **options))
    try:
        actual = [
            result.astype(float) for result in results_of(function(*case.arguments, **options))
        ]
    except Exception as error:  # whatever it is, it is this case's outcome
        return math.inf, math.inf, 0, f"raised {error!r}"
    shapes, wanted = ([result.shape for result in each] for each in (actual, expected))
    if shapes != wanted:
        return math.inf, math.inf, 0, f"gave the shapes {shapes} for {wanted}"
    worst = (0.0, 0.0, 0.0)
    for got, right, tolerance in zip(actual, expected, case.tolerances, strict=True):
        with np.errstate(all="ignore"):
            same = (got == right) | (np.isnan(got) & np.isnan(right))
            differences = np.where(
                same, 0, np.nan_to_num(abs(got - right), nan=np.inf, posinf=np.inf)
            )
            ratios = np.where(
                same, 0, np.nan_to_num(differences / tolerance, nan=np.inf, posinf=np.inf)
            )
        if ratios.size:
            at = np.unravel_index(ratios.argmax(), ratios.shape)
            allowed = np.broadcast_to(tolerance, ratios.shape)[at]
            worst = max(worst, (float(ratios[at]), float(differences[at]), float(allowed)))
    return (*worst, None)
