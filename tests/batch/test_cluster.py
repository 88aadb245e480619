import json
import socket

import pytest

import pyphrm
from pyphrm.batch import cluster as cluster_module
from pyphrm.batch import runner
from pyphrm.batch.runner import run

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(hazards):
    """One without workers yet."""
    # A LocalCluster gives up on a worker that is slow to come back, as on a busy machine.
    patient = pytest.importorskip("dask").config.set(
        {"distributed.deploy.lost-worker-timeout": "1h"}
    )
    with (
        patient,
        distributed.LocalCluster(
            n_workers=0,
            threads_per_worker=2,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
            silence_logs=50,
        ) as cluster,
    ):
        yield cluster


def start_a_worker(cluster):
    """And wait for its nanny too, which never restarts a worker that dies while it starts."""
    cluster.scale(1)

    async def started():
        await cluster

    cluster.sync(started)
    assert [nanny.status.name for nanny in cluster.workers.values()] == ["running"]


def test_a_cluster_measures_and_blames_only_the_item_that_kills(
    cluster, hazards, command, tmp_path
):
    start_a_worker(cluster)
    address = cluster.scheduler_address
    outcomes = run(hazards.behave, ["a", "die", "b", "raise", "a"], scheduler=address)
    got = [o.value or o.error[:15] for o in sorted(outcomes, key=lambda o: o.index)]
    assert got == ["A", "Its worker died", "B", "KeyError: 'no s", "A"]

    (tmp_path / "a.csv").write_text("".join(f"2024-03-01 {h}:00,60\n" for h in range(20)))
    status, out, _ = command(
        "batch", tmp_path, "--measure", "rhr", "--scheduler", address, "--json"
    )
    assert (status, round(json.loads(out)["bpm"])) == (0, 60)


def test_a_result_that_is_lost_with_its_worker_does_not_hang_the_batch(cluster, hazards, tmp_path):
    start_a_worker(cluster)
    items, address = [tmp_path / "marker"], cluster.scheduler_address
    (outcome,) = run(hazards.lose_the_result_then_die, items, scheduler=address)
    assert outcome.error.startswith("Its worker died")


def test_work_is_sent_before_there_are_workers_and_the_wait_ends(cluster, monkeypatch):
    """A cluster that scales itself starts its workers only for waiting tasks."""
    monkeypatch.setattr(runner, "_PATIENCE_S", 0.05)
    capacity = cluster_module.ClusterWorkers.capacity

    def give_up_once_a_task_waits(workers):
        if cluster.scheduler.tasks:
            monkeypatch.setattr(cluster_module, "_NO_WORKERS_S", 0)
        return capacity(workers)

    monkeypatch.setattr(cluster_module.ClusterWorkers, "capacity", give_up_once_a_task_waits)
    with pytest.raises(pyphrm.Error, match="has no workers"):
        next(run(str, [1], scheduler=cluster.scheduler_address))


def test_a_scheduler_without_pyphrm_is_named(cluster):
    cluster.scheduler.handlers["versions"] = lambda packages=None: {"packages": {"pyphrm": None}}
    with pytest.raises(pyphrm.Error, match="scheduler has no pyphrm"):
        next(run(str, [1], scheduler=cluster.scheduler_address))


def test_a_scheduler_that_goes_away_ends_the_batch(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 3)

    def items():
        yield 1
        cluster.close()

    with pytest.raises(pyphrm.Error, match="Lost the cluster"):
        next(run(str, items(), scheduler=cluster.scheduler_address))


def test_a_scheduler_that_does_not_answer_is_named(command, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 0.2)
    (tmp_path / "a.mp4").touch()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        status, _, err = command("batch", tmp_path, "--scheduler", address)
    assert status == 1
    assert f"Cannot reach a Dask scheduler at {address}" in err
