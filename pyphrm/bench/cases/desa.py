"""`desa`."""

from functools import partial

import numpy as np

from pyphrm import kernels, reference
from pyphrm._typing import Array
from pyphrm.bench.cases import Call, Contest, Workload
from pyphrm.catalogue.desa import FS, swaying_tones


def _epochs(threads: int) -> Contest:
    x = swaying_tones(np.random.default_rng(0), (256, 300), 1.2).astype(np.float32)

    def hilbert() -> Call:
        from scipy import fft, signal

        def call() -> tuple[Array, Array]:
            with fft.set_workers(threads):
                analytic = signal.hilbert(x)
            # The angle between neighbours needs no unwrapping, which would double the time.
            turn = np.angle(analytic[:, 1:] * analytic[:, :-1].conj())
            return turn * np.float32(FS / (2 * np.pi)), np.abs(analytic)

        return call

    return Contest(
        partial(kernels.desa, x, FS),
        partial(reference.desa, x, FS),
        {"SciPy's Hilbert": hilbert},
        bytes=3 * x.nbytes,
    )


WORKLOADS = [Workload("desa 256×300", _epochs, budget_ms=0.3)]
