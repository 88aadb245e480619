"""Makes `pyphrm.kernels` callable inside `@numba.njit` functions, through the C API."""


def register() -> None:
    """Numba calls this itself, as the package's `numba_extensions` entry point."""
    from pyphrm._numba import overloads  # noqa: F401
