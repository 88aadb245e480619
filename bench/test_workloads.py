"""The one list of workloads under pytest-benchmark: `pytest bench --benchmark-group-by=group`."""

import functools

import pytest

from pyphrm.bench.cases import all_workloads


@functools.lru_cache(maxsize=1)
def prepared(workload):
    return workload.prepare(1)


@pytest.mark.parametrize("contestant", ["pyphrm", "reference", "peer 1", "peer 2", "peer 3"])
@pytest.mark.parametrize("workload", all_workloads(), ids=lambda workload: workload.name)
def test_workload(benchmark, workload, contestant):
    contest = prepared(workload)
    calls = {"pyphrm": lambda: contest.ours, "reference": lambda: contest.reference}
    for number, (peer, set_up) in enumerate(contest.peers.items(), 1):
        calls[f"peer {number}"] = set_up
        benchmark.extra_info[f"peer {number}"] = peer
    try:
        call = calls.get(contestant, lambda: None)()
    except ImportError as error:
        pytest.skip(str(error))
    if call is None:
        pytest.skip(f"{workload.name} has no {contestant}")
    benchmark.group = workload.name
    benchmark(call)
