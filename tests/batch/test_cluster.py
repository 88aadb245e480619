import json
import socket

import pytest

from pyphrm.batch import workers
from pyphrm.batch.runner import run

distributed = pytest.importorskip("distributed")


@pytest.fixture
def address(hazards):
    # A LocalCluster gives up on a worker that is slow to come back, as on a busy machine.
    patient = pytest.importorskip("dask").config.set(
        {"distributed.deploy.lost-worker-timeout": "1h"}
    )
    with (
        patient,
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
            silence_logs=50,
        ) as cluster,
    ):
        yield cluster.scheduler_address


def test_a_cluster_measures_and_blames_only_the_item_that_kills(
    address, hazards, command, tmp_path
):
    outcomes = run(hazards.behave, ["a", "die", "b", "raise", "a"], scheduler=address)
    got = [o.value or o.error[:15] for o in sorted(outcomes, key=lambda o: o.index)]
    assert got == ["A", "Its worker died", "B", "KeyError: 'no s", "A"]

    (tmp_path / "a.csv").write_text("".join(f"2024-03-01 {h}:00,60\n" for h in range(20)))
    status, out, _ = command(
        "batch", tmp_path, "--measure", "rhr", "--scheduler", address, "--json"
    )
    assert (status, round(json.loads(out)["bpm"])) == (0, 60)


def test_a_scheduler_that_does_not_answer_is_named(command, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    (tmp_path / "a.mp4").touch()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        status, _, err = command("batch", tmp_path, "--scheduler", address)
    assert status == 1
    assert f"Cannot reach a Dask scheduler at {address}" in err
