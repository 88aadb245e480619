"""The one list of kernels. Each module here has `KERNELS`, with the cases that cross-check them."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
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


def results_of(returned: Any) -> tuple[Array, ...]:
    return tuple(map(np.asarray, returned if isinstance(returned, tuple) else (returned,)))


def all_kernels() -> list[Kernel]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names if name[0] != "_"]
    return [kernel for module in modules for kernel in module.KERNELS]
