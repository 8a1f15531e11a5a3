"""A real scheduler and two worker processes, on loopback."""

import json
import socket
from contextlib import ExitStack

import pytest
from runs import units

from routing_codes.errors import InputError
from routing_codes.rates import sweep
from routing_codes.runs import Runner, cluster
from routing_codes.search import SearchLimits, search_codes

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_a_cluster_gives_local_counts_and_its_faults_never_hang(tmp_path, monkeypatch):
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("w"))

        def dask(role, *options):
            contact = "--scheduler-file", tmp_path / "scheduler.json"
            command = "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *contact, *options
            return stack.enter_context(units.python(*command, stdout=log, stderr=log))

        scheduler = dask("scheduler", "--port", 0)
        workers = [
            dask("worker", "--no-nanny", "--nthreads", 2, "--local-directory", tmp_path) for _ in range(2)
        ]
        file = tmp_path / "scheduler.json"
        units.wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        address = json.loads(file.read_text())["address"]
        runner = stack.enter_context(Runner(cluster=address))
        units.wait_until(lambda: runner.workers == 4)

        study = {"codes": ["surface-3"], "ps": [0.005, 0.01], "rounds": 3, "max_errors": 200, "seed": 1}
        assert sweep(**study, cluster=address, timeout_s=120) == sweep(**study, workers=1)
        limits = SearchLimits(weight=5, max_n=24, min_k=4)
        assert search_codes(limits, cluster=address) == search_codes(limits, workers=1)
        with pytest.raises(InputError, match="bad unit 7"):
            list(runner.map(units.refuse, [7]))

        work = [(str(tmp_path / "killed") if n == 3 else "", n) for n in range(12)]
        assert sorted(result for _, result in runner.map(units.die_once, work)) == [n**2 for n in range(12)]
        units.wait_until(lambda: any(worker.poll() for worker in workers))

        monkeypatch.setattr(cluster, "NO_WORKERS_TIMEOUT_S", 0)
        with pytest.raises(ConnectionError, match="no workers"):
            list(runner.map(units.die, [1]))

        def lose_the_scheduler():
            yield 1
            scheduler.kill()

        monkeypatch.undo()
        with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
            list(runner.map(abs, lose_the_scheduler()))


def test_an_unreachable_cluster_is_a_clear_error(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli("simulate", "surface-3", "-p", 0.01, "--cluster", address, "--out", tmp_path / "a.csv")
    assert outcome.status == 2
    assert f"cannot reach the Dask scheduler at '{address}'" in outcome.err
    assert not (tmp_path / "a.csv").exists()
