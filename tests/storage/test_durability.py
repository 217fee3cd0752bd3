"""A kill at any write, or a damaged store, never passes for sound data."""

import os
import shutil
import sqlite3
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from simulated import SEGMENT, SPAN, at_rest, bulge, firing, noisy, only, stamps, write_plates, write_strain

import wayside
from storage.schema import TABLES

# Forks once for each step, so that the imports are paid for once. A step is a file renamed into place or a commit.
KILLER = """
import itertools, os, shutil, signal, sys
import wayside, wayside.pipeline.intake.batches, wayside.pipeline.assessment, storage.table
from railway import durable
from storage import store

seed, work, stride, *files = sys.argv[1:]
warm = wayside.open_site(shutil.copytree(seed, f"{work}-warm"))
warm.ingest(files), warm.assess()
for step in itertools.count():
    shutil.copytree(seed, f"{work}/{step}")
    if not (child := os.fork()):
        calls = itertools.count()
        def fatal(function, every):
            def call(*arguments):
                if next(calls) == step:
                    os.kill(os.getpid(), signal.SIGKILL)
                return function(*arguments)
            skip = itertools.cycle(range(every))
            return lambda *arguments: function(*arguments) if next(skip) else call(*arguments)
        durable.publish = fatal(durable.publish, int(stride))
        store.Change.commit = fatal(store.Change.commit, 1)
        store.Store._settle = fatal(store.Store._settle, 1)
        site = wayside.open_site(f"{work}/{step}")
        site.ingest(files)
        site.assess()
        os._exit(0)
    if status := os.waitpid(child, 0)[1]:
        assert os.WIFSIGNALED(status)
    else:
        break
"""


def state(site):
    assets = site.assess("2026-06-01").to_dict()["assets"]
    sizes = [site.dataset(name).sizes["row"] for name in ("passes", "peaks", "cycles", "waveforms", "plate_tests")]
    return assets, sizes, [(alert.asset, alert.rule, alert.state) for alert in site.alerts()]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_step_loses_nothing(make_site, tmp_path):
    signal = noisy(np.tile(at_rest(bulge(20), 5, 5), 3))
    time = stamps(len(signal), 50)
    seed = make_site(SPAN + SEGMENT[SEGMENT.index("[[") :], "seed")
    seed.ingest(write_strain(tmp_path / "a.csv", signal[:2200], time=time[:2200]))  # ends in mid-pass
    files = [
        write_strain(tmp_path / "b.csv", signal[2200:], time=time[2200:]),
        write_plates(tmp_path / "p.csv", [0, 9, 70], [50, 80, 90]),
    ]
    clean = wayside.open_site(shutil.copytree(seed.folder, tmp_path / "clean"))
    clean.ingest(files)
    expected = state(clean)

    stride = os.environ.get("WAYSIDE_KILL_STRIDE", "13")  # 1 kills at every file, and takes some minutes
    subprocess.run(
        [sys.executable, "-c", KILLER, seed.folder, tmp_path / "runs", stride, *files], check=True, timeout=1800
    )
    runs = list((tmp_path / "runs").iterdir())
    assert len(runs) > 12
    for folder in runs:
        for name in TABLES:  # before any recovery, other programs still see whole tables
            xr.open_zarr(folder / f"store/{name}.zarr").load()
        site = wayside.open_site(folder)
        site.ingest(files)
        assert state(site) == expected
        peaks = xr.open_zarr(folder / "store/peaks.zarr")
        assert int((~peaks["superseded"]).sum()) == expected[1][1]


@pytest.fixture
def site(make_site, tmp_path):
    site = make_site(SPAN + SEGMENT[SEGMENT.index("[[") :])
    site.ingest(write_strain(tmp_path / "a.csv", noisy(at_rest(bulge(20), 5, 5))))
    site.ingest(write_plates(tmp_path / "p.csv", [0, 9, 70], [50, 80, 90]))
    return site


@pytest.mark.parametrize(
    "harm", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:-9] + bytes(9))]
)
def test_a_lost_or_spoilt_chunk_is_an_error_for_its_asset_alone(site, harm):
    harm(site.folder / "store/cycles.zarr/range/0")
    assets = {asset.id: asset for asset in site.assess().assets}
    assert (assets["B1"].status, assets["S1"].status) == ("error", "below_target")
    assert "damaged" in assets["B1"].error
    assert ("B1", "assessment_error") in firing(site)


def test_a_store_from_a_later_release_is_left_alone(site):
    with sqlite3.connect(site.folder / "store/ledger.sqlite") as ledger:
        ledger.execute("pragma user_version = 99")
    with pytest.raises(wayside.WaysideError, match="later release"):
        site.assess()


def test_a_lost_ledger_does_not_wipe_the_stores(site):
    (site.folder / "store/ledger.sqlite").unlink()
    with pytest.raises(wayside.WaysideError, match="ledger is missing"):
        site.status()
    assert xr.open_zarr(site.folder / "store/passes.zarr").sizes["row"] == 1


def test_a_failed_write_is_no_refusal_and_can_be_retried(make_site, tmp_path, monkeypatch):
    from railway import durable

    def full(*_):
        raise OSError(28, "No space left on device")

    site, path = make_site(SPAN), write_strain(tmp_path / "a.csv", noisy(at_rest(bulge(20), 5, 5)))
    site.status()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(durable, "write", full)
        site.ingest(path)
    assert site.ingest(path)[0].status == "ingested"
    assert only(site.assess()).checks[0].passes == 1
