"""Real schedulers and worker processes, on loopback."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from runs import units

import routing_codes
from routing_codes.errors import InputError
from routing_codes.runs import Runner, cluster
from routing_codes.runs.installation import installation

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

STUDY = {"codes": ["surface-3"], "ps": [0.005, 0.01], "rounds": 3, "max_errors": 200, "seed": 1}
# What the manual's SLURM script calls. The run itself only hands its settings to the test.
STAND_INS = {
    "hostname": "echo 127.0.0.1",
    "srun": 'for _ in 1 2; do "$@" --no-nanny --local-directory . & done; wait',
    "dask": f'exec "{sys.executable}" -m dask "$@"',
    "routing-codes": '(env; echo "$@") > part; mv part settings; exec sleep 600',
}


def start_slurm_script(folder, stack):
    """Run the script up to its last command. Gives its process, and that command's address and settings."""
    manual = (Path(__file__).parents[2] / "docs" / "how-to/cluster.md").read_text(encoding="utf-8")
    for name, body in STAND_INS.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    log = stack.enter_context((folder / "log").open("w"))
    job = subprocess.Popen(
        ["bash", "-c", re.search(r"(?s)#!/bin/bash.*?(?=```)", manual)[0]],
        cwd=folder,
        env=units.ENVIRONMENT | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"},
        stdout=log,
        stderr=log,
        start_new_session=True,
    )
    stack.callback(job.wait)
    stack.callback(os.killpg, job.pid, signal.SIGKILL)
    units.wait_until(lambda: (folder / "settings").exists() or job.poll() is not None)
    *variables, command = (folder / "settings").read_text().splitlines()
    settings = dict(line.split("=", 1) for line in variables if line.startswith("DASK_"))
    return psutil.Process(job.pid), command.split()[-1], dask.config.collect_env(settings)


@pytest.mark.skipif(not shutil.which("openssl"), reason="the script makes its key with openssl")
@pytest.mark.slow
def test_the_manuals_cluster_gives_local_counts_and_its_faults_never_hang(tmp_path, monkeypatch):
    from routing_codes import SearchLimits, circuit_distance, load_code, search_codes, study_yield, sweep
    from routing_codes.distance import history, shares

    with ExitStack() as stack:
        job, address, settings = start_slurm_script(tmp_path, stack)
        assert address.startswith("tls://127.0.0.1:")
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
            with pytest.raises(InputError, match="its certificate and key"):
                Runner(cluster=address)
            # Knowing the certificate is not enough: the scheduler asks for the key.
            certificate = settings["distributed"]["comm"]["tls"]["ca_file"]
            with dask.config.set({"distributed.comm.tls.ca-file": certificate}), pytest.raises(InputError):
                Runner(cluster=address)
        tls = settings["distributed"]["comm"]["tls"]
        stack.enter_context(dask.config.set({f"distributed.comm.tls.{key}": tls[key] for key in tls}))
        runner = stack.enter_context(Runner(cluster=address))
        units.wait_until(lambda: runner.workers == 2)
        processes = [process for process in job.children(recursive=True) if "-m" in process.cmdline()]
        (scheduler,) = (process for process in processes if "scheduler" in process.cmdline())
        workers = [process for process in processes if process != scheduler]

        assert sweep(**STUDY, cluster=address, timeout_s=120) == sweep(**STUDY, workers=1)
        batch = {"code": "surface-3", "dead_couplers": 0.05, "chips": 3, "method": "gauge"}
        assert study_yield(**batch, cluster=address) == study_yield(**batch, workers=1)
        limits = SearchLimits(weight=5, max_n=24, min_k=4)
        assert search_codes(limits, cluster=address) == search_codes(limits, workers=1)
        race = {
            "limits": SearchLimits(weight=5, min_n=18, max_n=24, min_k=4, vectors=[(2, 1)], rank_by="rate"),
            "race": routing_codes.RaceSettings(p=0.005, rounds=2, max_errors=20),
        }
        raced = search_codes(**race, cluster=address)
        assert raced == search_codes(**race, workers=1) and len(raced.race) > len(raced.frontier) > 0
        planar = {"limits": SearchLimits(weight=5, vectors=[(2, 1)], min_k=2, planar=True), "shortlist": 1}
        assert search_codes(**planar, cluster=address) == search_codes(**planar, workers=1)
        with monkeypatch.context() as patch:
            patch.setattr(shares, "_NODES_A_SHARE", 300)
            patch.setattr(shares, "MAX_SHARES", 12)
            patch.setattr(history, "_TELLING_NODES", 100)
            code, labels = load_code("90-8-9"), set()
            proven = circuit_distance(code, cluster=address, progress=lambda now: labels.add(now.label))
            assert proven == circuit_distance(code, workers=1) and any("shares" in text for text in labels)
        with pytest.raises(InputError, match="bad unit 7"):
            list(runner.map(units.refuse, [7]))

        work = [(str(tmp_path / "killed") if n == 3 else "", n) for n in range(12)]
        assert sorted(result for _, result in runner.map(units.die_once, work)) == [n**2 for n in range(12)]
        units.wait_until(lambda: any(map(units.is_gone, workers)))

        monkeypatch.setattr(cluster, "NO_WORKERS_TIMEOUT_S", 0)
        with pytest.raises(ConnectionError, match="no workers"):
            list(runner.map(units.die, [1]))

        def lose_the_scheduler():
            yield 1
            scheduler.kill()

        monkeypatch.undo()
        with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
            list(runner.map(abs, lose_the_scheduler()))


@pytest.mark.slow
def test_a_worker_with_another_installation_is_refused_by_name(cli, tmp_path):
    def reinstall(path):
        """Forget the package, and find it only under ``path`` from now on."""
        for name in [name for name in sys.modules if name.startswith("routing_codes")]:
            del sys.modules[name]
        sys.meta_path[:] = [finder for finder in sys.meta_path if "routing_codes" not in repr(finder)]
        sys.path.insert(0, path)
        if not Path(path).exists():
            sys.modules["routing_codes"] = None

    def copy(name):
        for root in routing_codes.__path__:
            ignored = shutil.ignore_patterns("__pycache__", "*.so")
            shutil.copytree(root, tmp_path / name / "routing_codes", ignore=ignored, dirs_exist_ok=True)
        return tmp_path / name / "routing_codes"

    windows_lines = copy("same") / "errors.py"
    windows_lines.write_bytes(windows_lines.read_bytes().replace(b"\n", b"\r\n"))
    with (copy("edited") / "errors.py").open("a") as file:
        file.write("CHANGED = True\n")
    (copy("kernel") / "decoding" / "_relay.sha256").write_text("0")
    (copy("release-1") / "runs" / "installation.py").unlink()
    (tmp_path / "release-1" / "routing_codes" / "runs" / "__init__.py").write_text("")
    copy("stim")
    for folder, package, version in [("release-1", "routing_codes", "0.1.0"), ("stim", "stim", "1.0")]:
        metadata = tmp_path / folder / f"{package}-{version}.dist-info" / "METADATA"
        metadata.parent.mkdir()
        metadata.write_text(f"Name: {package}\nVersion: {version}\n")
    other_sources = r"has routing-codes \S+ \(sources \w+\), but this run has "
    causes = {
        "edited": other_sources + re.escape(installation()["routing-codes"]),
        "kernel": other_sources,
        "stim": "has stim 1.0, but",
        "release-1": "has routing-codes 0.1.0, but",
        "nothing": "does not have routing-codes",
    }

    with ExitStack() as stack:
        options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
        address = stack.enter_context(distributed.LocalCluster(n_workers=0, **options)).scheduler_address
        runner = stack.enter_context(Runner(cluster=address))
        command = "-m", "dask", "worker", address, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"
        log = stack.enter_context((tmp_path / "log").open("w"))
        stack.enter_context(units.python(*command, "--local-directory", tmp_path, stdout=log, stderr=log))
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(1, timeout=120)

        (worker,) = client.run(reinstall, str(tmp_path / "same"))
        assert list(runner.map(abs, [-1])) == [(-1, 1)]
        for folder, cause in causes.items():
            client.run(reinstall, str(tmp_path / folder))
            with pytest.raises(InputError, match=f"the worker at {worker} {cause}"):
                list(runner.map(abs, [-1]))
        for command in (
            ["simulate", "surface-3", "-p", 0.01, "--out"],
            ["search", "--weight", 5, "--max-n", 24, "--journal"],
        ):
            outcome = cli(*command, tmp_path / "kept", "--cluster", address)
            assert outcome.status == 2
            assert f"the worker at {worker} does not have routing-codes" in outcome.err
            assert not (tmp_path / "kept").exists()


@pytest.mark.parametrize("protocol", ["tcp", "tls"])
def test_a_cluster_or_its_client_does_the_work_and_stays_open(protocol, tmp_path):
    options = {"host": "127.0.0.1", "protocol": protocol, "dashboard_address": "127.0.0.1:0"}
    if protocol == "tls":
        if not shutil.which("openssl"):
            pytest.skip("the key is made with openssl")
        key, cert = str(tmp_path / "key"), str(tmp_path / "cert")
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=dask"
        subprocess.run([*command.split(), "-keyout", key, "-out", cert], check=True, capture_output=True)
        roles = "client", "scheduler", "worker"
        keys = {f"tls_{role}_key": key for role in roles} | {f"tls_{role}_cert": cert for role in roles}
        options["security"] = distributed.Security(require_encryption=True, tls_ca_file=cert, **keys)
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as local:
        with distributed.Client(local, set_as_default=False) as client:
            for given in (local, client):
                with Runner(cluster=given) as runner:
                    places = list(runner.map(lambda _: distributed.get_worker().address, [0]))
                assert places == [(0, local.workers[0].address)]
            assert client.submit(abs, -1).result() == 1
        with pytest.raises(InputError, match="client is not running"):
            Runner(cluster=client)
    with pytest.raises(InputError, match="cluster is not running"):
        Runner(cluster=local)


@pytest.mark.parametrize(("given", "cause"), [(8786, "not int"), (["a"], "not list"), (" ", "empty")])
def test_anything_else_is_no_cluster(given, cause):
    with pytest.raises(InputError, match=cause):
        Runner(cluster=given)


def test_an_unreachable_cluster_is_a_clear_error(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli("simulate", "surface-3", "-p", 0.01, "--cluster", address, "--out", tmp_path / "a.csv")
    assert outcome.status == 2
    assert f"cannot reach the Dask scheduler at '{address}'" in outcome.err
    assert not (tmp_path / "a.csv").exists()
