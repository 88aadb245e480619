"""The choice of instruction set."""

import contextlib
from collections.abc import Iterator

from pyphrm import _core
from pyphrm.errors import InputError


def isa() -> str:
    """The instruction set in use: "baseline", "v3" or "v4" on x86-64, "neon" on ARM."""
    return _core.isa()


def available() -> list[str]:
    return _core.available_isas()


def use(name: str) -> None:
    if not _core.use_isa(name.lower()):
        raise InputError(
            f"This CPU has no instruction set {name!r}; choose from {', '.join(available())}."
        )


@contextlib.contextmanager
def using(name: str) -> Iterator[None]:
    """For tests and benchmarks: the choice holds for every thread."""
    before = isa()
    use(name)
    try:
        yield
    finally:
        use(before)
