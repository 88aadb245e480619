import json

from pyphrm.bench import cases
from pyphrm.bench.timing import interleaved
from pyphrm.catalogue import all_kernels


def test_bench_reports_compares_and_draws(command, tmp_path):
    status, out, _ = command("bench", "frame_difference", "--json", "--seconds", 0.01)
    (row,) = json.loads(out)["rows"]
    assert (status, row["peer"], row["largest_difference"]) == (0, "a copy", 0)
    assert 0 < row["median_ms"] <= row["p95_ms"]
    (tmp_path / "old.json").write_text(out)
    status, out, _ = command(
        "bench",
        "frame_difference",
        "--seconds",
        0.01,
        "--compare",
        tmp_path / "old.json",
        "--plot",
        tmp_path / "b.svg",
    )
    assert (status, "vs before" in out) == (0, True)
    assert "frame_difference" in (tmp_path / "b.svg").read_text()


def test_check_fails_only_over_budget_and_a_missing_peer_is_left_out(command, monkeypatch):
    def absent():
        raise ImportError

    contest = cases.Contest(lambda: None, peers={"absent": absent})
    workloads = [
        cases.Workload("roomy", lambda _: contest, 1e9),
        cases.Workload("tight", lambda _: contest, 0),
    ]
    monkeypatch.setattr(cases, "all_workloads", lambda: workloads)
    assert command("bench", "roomy", "--check", "--seconds", 0.01)[0] == 0
    assert command("bench", "--check", "--seconds", 0.01)[0] == 3
    assert command("bench", "unheard of")[0] == 1


def test_contestants_take_turns():
    order = []
    interleaved(
        {name: lambda name=name: order[-1:] == [name] or order.append(name) for name in "ab"}, 0
    )
    assert order[-6:] == list("ababab")


def test_every_kernel_has_a_workload():
    names = " ".join(workload.name for workload in cases.all_workloads())
    assert [kernel.name for kernel in all_kernels() if kernel.name not in names] == []
