"""The one list. Each module here has `KERNELS` to cross-check, and `WORKLOADS` to time."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np
from numpy.random import Generator

from pyphrm import kernels, reference
from pyphrm._typing import Array

EPSILON = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Case:
    """One call of a kernel."""

    label: str
    arguments: tuple[Any, ...]
    tolerance: float | Array | tuple[float | Array, ...]
    """The largest absolute difference from the reference that rounding explains; one a result."""
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def tolerances(self) -> tuple[float | Array, ...]:
        return self.tolerance if isinstance(self.tolerance, tuple) else (self.tolerance,)


@dataclass(frozen=True)
class Kernel:
    name: str
    """In `pyphrm.kernels` and `pyphrm.reference`."""
    cases: Callable[[Generator], Iterator[Case]]

    @property
    def native(self) -> Callable[..., Any]:
        return getattr(kernels, self.name)

    @property
    def reference(self) -> Callable[..., Any]:
        return getattr(reference, self.name)


Call = Callable[[], Any]


@dataclass(frozen=True)
class Contest:
    """Calls that all do the same work on the same data."""

    ours: Call
    reference: Call | None = None
    peers: Mapping[str, Callable[[], Call]] = field(default_factory=dict)
    """Each sets a peer up and returns its call; one that raises ImportError is left out."""
    flops: float = 0
    """The arithmetic that the work cannot do without, where that is its limit."""
    bytes: float = 0
    """Else, the memory that it has to read and write."""


@dataclass(frozen=True)
class Workload:
    name: str
    prepare: Callable[[int], Contest]
    """Builds the data, given the number of threads that each contestant may use."""
    budget_ms: float
    """For the median on one core. docs/performance.md gives each one's source."""
    slow: bool = False
    """Takes many seconds, so it runs only when it is asked for."""


def results_of(returned: Any) -> tuple[Array, ...]:
    return tuple(map(np.asarray, returned if isinstance(returned, tuple) else (returned,)))


def _modules() -> list[ModuleType]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(f"{__name__}.{name}") for name in names if name[0] != "_"]


def all_kernels() -> list[Kernel]:
    return [kernel for module in _modules() for kernel in getattr(module, "KERNELS", ())]


def all_workloads() -> list[Workload]:
    return [work for module in _modules() for work in getattr(module, "WORKLOADS", ())]
