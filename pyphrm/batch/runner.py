"""Calls a function on many items in worker processes, whatever single items do to them."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pyphrm.batch.cluster import ClusterWorkers
from pyphrm.batch.workers import LocalWorkers, Workers
from pyphrm.errors import Error, InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

_PATIENCE_S = 0.5  # On Windows, Ctrl-C is noticed only between two waits.
_DIED = "Its worker died at each try: the file crashes the decoder, or needs too much memory."


@dataclass(frozen=True)
class Outcome(Generic[Item, Value]):
    """What became of the item at `index`: a `value`, or else an `error`."""

    index: int
    item: Item
    value: Value | None
    error: str | None


@dataclass(frozen=True)
class _Attempt:
    index: int
    item: Any
    started_s: float
    alone: bool


def run(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout_s: float | None = None,
) -> Generator[Outcome[Item, Value], None, None]:
    """Yields one outcome for each item, in the order in which they finish.

    The work runs in `jobs` new processes (default: one a core), or on the Dask cluster at
    `scheduler`. So `function`, the items and the values must pickle, and a script that calls this
    needs `if __name__ == "__main__":`. Items are drawn only as workers come free.

    An exception becomes the outcome's `error`. An item whose worker dies is tried once more, with
    nothing else running, so that neither a neighbour's crash nor its memory is blamed on it.
    """
    if scheduler is not None and (jobs, timeout_s) != (None, None):
        raise InputError("A cluster sets its own workers: leave out the jobs and the timeout.")
    workers = LocalWorkers(jobs, timeout_s) if scheduler is None else ClusterWorkers(scheduler)
    with contextlib.closing(workers):
        yield from _drive(workers, function, enumerate(items), timeout_s)


def _drive(
    workers: Workers,
    function: Callable[[Item], Value],
    items: Iterator[tuple[int, Item]],
    timeout_s: float | None,
) -> Iterator[Outcome[Item, Value]]:
    running: dict[Future[Any], _Attempt] = {}
    suspects: deque[_Attempt] = deque()
    finished: list[Outcome[Item, Value]] = []

    def start(index: int, item: Item, alone: bool) -> None:
        attempt = _Attempt(index, item, time.monotonic(), alone)
        running[workers.submit(_call, function, item)] = attempt

    while True:
        if suspects and not running:
            suspect = suspects.popleft()
            start(suspect.index, suspect.item, alone=True)
        elif not suspects:
            while len(running) < workers.capacity() and (entry := next(items, None)):
                start(*entry, alone=False)
        yield from finished  # Only now, so that the workers are busy while the caller is.
        finished.clear()
        if not running:
            return
        while not (done := wait(running, _PATIENCE_S, FIRST_COMPLETED).done):
            workers.capacity()  # It raises if the cluster has gone, or has no workers for long.
        for future in done:
            attempt = running.pop(future)
            if not workers.collect(future):
                value, error = future.result()
            elif timeout_s and time.monotonic() - attempt.started_s >= timeout_s:
                value, error = None, f"It took over {timeout_s:g} s, and was stopped."
            elif attempt.alone:
                value, error = None, _DIED
            else:
                suspects.append(attempt)
                continue
            finished.append(Outcome(attempt.index, attempt.item, value, error))


def _call(function: Callable[[Item], Value], item: Item) -> tuple[Value | None, str | None]:
    """Runs in the worker. Errors travel as text, since not every exception unpickles."""
    try:
        return function(item), None
    except (Exception, SystemExit) as error:
        text = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        return None, " ".join(text.splitlines())
