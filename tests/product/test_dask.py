"""Work on a real Dask scheduler with two workers, one of which is killed."""

import contextlib
import shutil
import subprocess
import sys
import threading

import distributed
import numpy as np
from commands import document, eventually, run
from servers import answers, free_port
from simulated import SPAN, STATED, at_rest, bulge, noisy, write_strain


@contextlib.contextmanager
def cluster(folder):
    address, dask = f"tcp://127.0.0.1:{(port := free_port())}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0", *local]
    commands = [*dask, "scheduler", "--port", str(port), *local], [*worker, "--name", "a"], [*worker, "--name", "b"]
    processes = [subprocess.Popen(one, cwd=folder, stderr=subprocess.DEVNULL) for one in commands]
    try:
        eventually(lambda: answers(port))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, 120)
            yield address, client, processes[1]
    finally:
        for one in processes:
            one.kill(), one.wait()


def test_results_equal_a_local_runs_though_a_worker_is_killed(make_site, tmp_path):
    sites = [make_site(SPAN, f"site{n}") for n in range(4)]
    for n, site in enumerate(sites):
        site.ingest(write_strain(tmp_path / "a.csv", noisy(np.tile(at_rest(bulge(20, height=100 + 30 * n), 5, 5), 3))))
    there = [site.folder for site in sites]
    here = [shutil.copytree(one, tmp_path / "local" / one.name) for one in there]
    sleeper, when = make_site(STATED, "sleeper"), ("--as-of", "2026-03-14")

    def assets(result):
        return [one["result"] and one["result"]["assets"] for one in result["sites"]]

    with cluster(tmp_path) as (address, client, first):

        def kill_while_it_works():
            own = next(key for key, one in client.scheduler_info()["workers"].items() if one["name"] == "a")
            eventually(lambda: client.processing()[own])
            first.kill()

        (killer := threading.Thread(target=kill_while_it_works)).start()
        done = document("reprocess", *there, "--scheduler", address)
        killer.join()
        assert [[file["status"] for file in one["result"]["files"]] for one in done["sites"]] == [["ingested"]] * 4
        run("reprocess", *here)
        found = document("assess", *there, tmp_path / "none", *when, "--scheduler", address, code=1)
        assert assets(found) == [*assets(document("assess", *here, *when)), None]
        assert "no site.toml" in found["sites"][-1]["error"]
        designs = [sleeper.design(target=2.5, top=1, scheduler=one) for one in (address, None)]
        assert designs[0].designs == designs[1].designs != ()
        assert len(client.nthreads()) == 1
    assert all(site.verify().ok for site in sites)
