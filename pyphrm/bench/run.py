"""Runs workloads beside their references, their peers and the machine's limits."""

import contextlib
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np

import pyphrm
from pyphrm import _core, _isa
from pyphrm.bench.cases import Call, Contest, Workload
from pyphrm.bench.timing import interleaved
from pyphrm.catalogue import results_of

FORMAT_VERSION = 1
PEER_PACKAGES = (
    "numpy",
    "scipy",
    "av",
    "opencv-python-headless",
    "onnxruntime",
    "pyfftw",
    "ssqueezepy",
    "open-rppg",
)


@dataclass(frozen=True, kw_only=True)
class Row:
    """Each ratio is the other's median over ours: above 1, pyphrm is the faster."""

    name: str
    median_ms: float
    p95_ms: float
    reference_ratio: float | None
    peer: str | None
    """The fastest one installed."""
    peer_ratio: float | None
    limit: str | None
    limit_share: float | None
    largest_difference: float | None
    budget_ms: float
    within_budget: bool


def measure(workload: Workload, threads: int, seconds: float) -> Row:
    contest = workload.prepare(threads)
    peers = {}
    for name, set_up in contest.peers.items():
        with contextlib.suppress(ImportError):
            peers[name] = set_up()
    limit, at_limit = _limit(contest)
    difference = _largest_difference(contest)  # while two streams are still at the same frame
    calls = {"ours": contest.ours, "reference": contest.reference, "limit": at_limit, **peers}
    with _blas_threads(threads):
        timings = interleaved({name: call for name, call in calls.items() if call}, seconds)
    ours_s = float(np.median(timings["ours"]))
    ratios = {name: float(np.median(each)) / ours_s for name, each in timings.items()}
    peer = min(peers, key=ratios.__getitem__, default=None)
    return Row(
        name=workload.name,
        median_ms=1000 * ours_s,
        p95_ms=1000 * float(np.percentile(timings["ours"], 95)),
        reference_ratio=ratios.get("reference"),
        peer=peer,
        peer_ratio=ratios[peer] if peer else None,
        limit=limit,
        limit_share=ratios.get("limit"),
        largest_difference=difference,
        budget_ms=workload.budget_ms,
        within_budget=1000 * ours_s <= workload.budget_ms,
    )


def _limit(contest: Contest) -> tuple[str | None, Call | None]:
    """The same amount of bare arithmetic, or of bare reading from a block of the same size."""
    if contest.flops:
        return "FMA", partial(_core.spend_flops, contest.flops)
    if contest.bytes:
        return "memory", partial(_core.read_floats, np.ones(int(contest.bytes) // 4, np.float32))
    return None, None


def _largest_difference(contest: Contest) -> float | None:
    if contest.reference is None:
        return None
    pairs = zip(results_of(contest.ours()), results_of(contest.reference()), strict=True)
    return max(float(abs(ours - theirs).max(initial=0)) for ours, theirs in pairs)


@contextlib.contextmanager
def _blas_threads(threads: int) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError):
            from threadpoolctl import threadpool_limits

            stack.enter_context(threadpool_limits(threads))
        yield


def machine(threads: int) -> dict[str, Any]:
    versions = {"pyphrm": pyphrm.__version__, "python": platform.python_version()}
    for package in PEER_PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    cpu = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        cpu = next(
            line.partition(":")[2].strip() for line in lines if line.startswith("model name")
        )
    return {"cpu": cpu, "isa": _isa.isa(), "threads": threads, "versions": versions}
