"""A Dask cluster as the workers of a batch."""

import contextlib
import functools
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from pyphrm import _checks
from pyphrm.errors import Error, InputError

_CONNECT_S = 10
_RECOUNT_S = 5  # Clusters grow and shrink.
_NO_WORKERS_S = 600


class ClusterWorkers:
    """The scheduler and the workers must have this pyphrm, and the workers see the same files."""

    def __init__(self, address: str) -> None:
        self._dask = _checks.require("distributed", "cluster")
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:  # The last two: TLS.
            raise InputError(
                f"Cannot reach a Dask scheduler at {address} ({error}). "
                "Give the address that `dask scheduler` prints."
            ) from error
        self._threads, self._counted_s, self._staffed_s = 0, 0.0, time.monotonic()
        self._checked = False

    def capacity(self) -> int:
        """Never none, since a cluster that scales itself starts workers only once it has work."""
        if not self._threads or time.monotonic() - self._counted_s > _RECOUNT_S:
            self._count()
        return 2 * max(self._threads, 1)  # One in reserve hides the trip over the network.

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        import asyncio

        self._check_connected()
        # Dask would search bare arguments for tasks and keys, and answer a pure call from memory.
        task = self._client.submit(functools.partial(function, *arguments), pure=False)

        async def fetch() -> Any:
            return await task

        # Not `Client.get_executor`: its future never ends if a result is lost with its worker on
        # the way here, and the second try fails.
        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)

    def collect(self, future: Future[Any]) -> bool:
        import asyncio

        error = CancelledError() if future.cancelled() else future.exception()
        if isinstance(error, CancelledError | asyncio.CancelledError | OSError):
            raise self._lost()
        if error is not None and not isinstance(error, self._dask.KilledWorker):
            raise Error(f"The cluster at {self._address} could not run the work: {error!r}.")
        return error is not None

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close()

    def _count(self) -> None:
        self._check_connected()
        try:
            threads = self._client.nthreads()
            if not self._checked:
                self._check_versions()
                self._checked = bool(threads)
        except (OSError, RuntimeError) as error:
            raise self._lost() from error
        self._threads, self._counted_s = sum(threads.values()), time.monotonic()
        if self._threads:
            self._staffed_s = self._counted_s
        elif self._counted_s - self._staffed_s > _NO_WORKERS_S:
            raise Error(f"The cluster at {self._address} has no workers. Start some.")

    def _check_versions(self) -> None:
        """Dask compares only its own packages. The scheduler, too, unpickles each call."""
        found = self._client.get_versions(packages=["pyphrm"])
        ours = found["client"]["packages"]["pyphrm"]
        for name, versions in {"scheduler": found["scheduler"], **found["workers"]}.items():
            if (theirs := versions["packages"]["pyphrm"]) != ours:
                place = name if name == "scheduler" else f"worker {name}"
                raise Error(
                    f"The cluster's {place} has {f'pyphrm {theirs}' if theirs else 'no pyphrm'}. "
                    f"Install pyphrm {ours} there, and start it again."
                )

    def _check_connected(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> Error:
        return Error(f"Lost the cluster at {self._address}. Run the command again to go on.")
