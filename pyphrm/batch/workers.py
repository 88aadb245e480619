"""The two places where a batch runs, each behind a `concurrent.futures` executor."""

import contextlib
import faulthandler
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any, Protocol

from pyphrm import _checks
from pyphrm.errors import Error, InputError

MOST_JOBS = 1024
_CONNECT_S = 10
_RECOUNT_S = 5  # Clusters grow and shrink.
_NO_WORKERS_S = 600


class Workers(Protocol):
    def capacity(self) -> int:
        """How many calls to keep submitted."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def collect(self, future: Future[Any]) -> bool:
        """Takes back a finished future, and tells whether its worker died."""

    def close(self) -> None: ...


class LocalWorkers:
    """One executor for each process: in a shared pool, one death would fail every call."""

    def __init__(self, jobs: int | None, timeout_s: float | None) -> None:
        self._jobs = _cores() if jobs is None else _checks.count("jobs", jobs, MOST_JOBS)
        self._timeout_s = timeout_s and min(_checks.positive("timeout", timeout_s), 1e6)
        self._idle: list[_Process] = []
        self._busy: dict[Future[Any], _Process] = {}
        self._failed_starts = 0

    def capacity(self) -> int:
        return self._jobs

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        process = self._idle.pop() if self._idle else _Process()
        try:
            future = process.executor.submit(_within, self._timeout_s, function, *arguments)
        except BrokenExecutor:  # It died while idle.
            self._bury(process)
            return self.submit(function, *arguments)
        self._busy[future] = process
        return future

    def collect(self, future: Future[Any]) -> bool:
        process = self._busy.pop(future)
        died = isinstance(future.exception(), BrokenExecutor)
        if died:
            self._bury(process)
        else:
            self._idle.append(process)
            self._failed_starts = 0
        return died

    def close(self) -> None:
        # Nothing in a worker needs saving, and an orderly exit of its libraries takes a while.
        for process in (*self._idle, *self._busy.values()):
            process.kill()

    def _bury(self, process: "_Process") -> None:
        process.executor.shutdown()
        self._failed_starts += process.pid.exception() is not None
        if self._failed_starts > 1 and process.pid.exception():
            raise Error(
                "The worker processes do not start. In a script, put the call under "
                '`if __name__ == "__main__":`.'
            )


class _Process:
    def __init__(self) -> None:
        # Forking a process that has threads, as a decoder or a progress bar does, can deadlock.
        context = multiprocessing.get_context("spawn")
        self.executor = ProcessPoolExecutor(1, context, initializer=_prepare_worker)
        self.pid = self.executor.submit(os.getpid)

    def kill(self) -> None:
        if self.pid.exception() is None:
            for child in multiprocessing.active_children():
                if child.pid == self.pid.result():
                    child.kill()
        self.executor.shutdown(cancel_futures=True)


class ClusterWorkers:
    """A Dask cluster, whose workers must have pyphrm and see the same files."""

    def __init__(self, address: str) -> None:
        self._dask = _checks.require("distributed", "cluster")
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address} ({error}). "
                "Give the address that `dask scheduler` prints."
            ) from error
        # Dask would otherwise answer an equal call from its memory, even a failed one.
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted_s = 0, 0.0

    def capacity(self) -> int:
        if not self._threads or time.monotonic() - self._counted_s > _RECOUNT_S:
            if self._client.status != "running":
                raise self._lost()
            try:
                self._client.wait_for_workers(1, timeout=_NO_WORKERS_S)
                self._threads = max(sum(self._client.nthreads().values()), 1)
            except TimeoutError:
                raise Error(f"The cluster at {self._address} has no workers. Start some.") from None
            except (OSError, RuntimeError) as error:
                raise self._lost() from error
            self._counted_s = time.monotonic()
        return 2 * self._threads  # One in reserve hides the trip over the network.

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._client.status != "running":
            raise self._lost()
        return self._executor.submit(function, *arguments)

    def collect(self, future: Future[Any]) -> bool:
        if future.cancelled():
            raise self._lost()
        error = future.exception()
        if error is not None and not isinstance(error, self._dask.KilledWorker):
            raise Error(f"The cluster at {self._address} could not run the work: {error!r}.")
        return error is not None

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close()

    def _lost(self) -> Error:
        return Error(f"Lost the cluster at {self._address}. Run the command again to go on.")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _within(timeout_s: float | None, function: Callable[..., Any], *arguments: Any) -> Any:
    if timeout_s is None:
        return function(*arguments)
    with open(os.devnull, "w") as nowhere:
        # This watchdog needs no GIL, so it also ends a call that is stuck in native code.
        faulthandler.dump_traceback_later(timeout_s, exit=True, file=nowhere)
        try:
            return function(*arguments)
        finally:
            faulthandler.cancel_dump_traceback_later()
