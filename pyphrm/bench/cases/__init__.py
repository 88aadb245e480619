"""What is timed. Each module here has `WORKLOADS`."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

Call = Callable[[], Any]


@dataclass(frozen=True)
class Contest:
    """Calls that all do the same work on the same data."""

    ours: Call
    reference: Call | None = None
    peers: Mapping[str, Callable[[], Call]] = field(default_factory=dict)
    """Each sets a peer up and returns its call; one that raises ImportError is left out.

    Where no library does the same work, a baseline does a part of it, which its name says.
    """
    flops: float = 0
    """The products that `ours` works out, times two, where arithmetic is its limit.

    One of 16-bit integers counts half, as a vector holds twice as many.
    """
    bytes: float = 0
    """Else, the memory that it reads and writes."""


@dataclass(frozen=True)
class Workload:
    name: str
    prepare: Callable[[int], Contest]
    """Builds the data, given the number of threads that each contestant may use."""
    budget_ms: float
    """For the median on one core. docs/performance.md gives each one's source."""
    slow: bool = False
    """Takes many seconds, so it runs only when it is asked for."""


def _modules() -> list[ModuleType]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(f"{__name__}.{name}") for name in names if name[0] != "_"]


def all_workloads() -> list[Workload]:
    return [work for module in _modules() for work in getattr(module, "WORKLOADS", ())]
