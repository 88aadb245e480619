"""Where an installed pyphrm keeps what C and Cython code builds against."""

from pathlib import Path

from pyphrm import _core

# Beside the native module, which an editable install keeps apart from the Python source.
_INSTALLED = Path(_core.__file__).parent


def get_include() -> str:
    """The folder of `pyphrm.h` and of `libpyphrm.pxd`."""
    return str(_INSTALLED / "include")


def get_library() -> str:
    """The static C library. Link the C++ standard library with it."""
    return str(_INSTALLED / "lib" / "libpyphrm.a")
