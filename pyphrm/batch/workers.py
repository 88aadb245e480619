"""What a batch needs of its workers, and those on this computer."""

import faulthandler
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any, Protocol

from pyphrm import _checks
from pyphrm.errors import Error

MOST_JOBS = 1024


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
        self._jobs = _checks.cores() if jobs is None else _checks.count("jobs", jobs, MOST_JOBS)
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
