"""Ingest beside pyarrow and a script, on simulated data. Usage: ingest_speed.py [minutes; 88 make 2 GB]"""

import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import physics
import rainflow
import xarray
from pyarrow import csv
from scipy import signal

import wayside
from wayside.demo.loggers import write_toa5
from wayside.demo.response import sleeper_load
from wayside.demo.traffic import random_train

RATE, CHANNELS = 2000, 30


def write_record(path, minutes, is_busy=False):
    """Continuous TOA5, written a minute at a time. A train comes every five minutes, or one of 15 s every 85 s."""
    rng, part = np.random.default_rng(0), path.with_suffix(".part")
    seconds = np.arange(60 * RATE) / RATE
    starts = range(10, 60 * minutes, 85) if is_busy else ()
    busy = [(start, physics.train(rng.choice([35, 130], 27))) for start in starts]
    with path.open("wb") as stream:
        for minute in range(minutes):
            if is_busy:
                near = [(60 * minute - start, train) for start, train in busy if -60 < 60 * minute - start < 20]
                load = sum((physics.on_sleeper(*train, 25, seconds + late) for late, train in near), 0 * seconds)
            else:
                load = 0.6 * sleeper_load(random_train(rng), seconds - 5, rng) if minute % 5 == 2 else 0 * seconds
            gauges = {f"G{n}": load + rng.normal(100, 1, len(load)) for n in range(CHANNELS)}
            write_toa5(part, np.round((seconds + 60 * minute) * 1e9).astype("int64") + 1_780_000_020 * 10**9, gauges)
            stream.write(part.read_bytes().split(b"\n", 4 if minute else 0)[-1])


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def new_site(folder):
    folder.mkdir()
    (folder / "site.toml").write_text('name = "Benchmark (simulated)"')
    return wayside.open_site(folder)


def by_script(record, target):
    """What an engineer would write. It keeps no waveform or original, and checks no gauge's health."""
    table = pd.read_csv(record, skiprows=[0, 2, 3], parse_dates=["TIMESTAMP"], date_format="ISO8601")
    for name in table.columns[2:]:
        strain = table[name].to_numpy() - table[name].median()
        peaks, _ = signal.find_peaks(strain, height=15, prominence=10)
        ranges = [size for size, *_ in rainflow.extract_cycles(strain) if size > 5]
        found = {"time": ("peak", table["TIMESTAMP"].to_numpy()[peaks]), "strain": ("peak", strain[peaks])}
        xarray.Dataset(found | {"range": ("cycle", ranges)}).to_zarr(target / name, zarr_format=2)


def against_others(folder, record, script_too):
    options = csv.ReadOptions(skip_rows=1, skip_rows_after_names=2)
    ours = min(timed(lambda run=run: new_site(folder / str(run)).ingest(record)) for run in range(2))
    peer = min(timed(lambda: csv.read_csv(record, options)) for _ in range(3))
    print(f"ingest of {record.stat().st_size / 1e6:.0f} MB: {ours / peer:.1f} times pyarrow's read_csv ({ours:.1f} s)")
    if script_too:
        print(f"and {timed(lambda: by_script(record, folder / 'script')) / ours:.1f} times as fast as the script")
    return ours


def peak_memory(folder, record):
    """Of `wayside ingest`, in MB. It is started from a small process, since a child begins as large as its parent."""
    command = [sys.executable, "-m", "wayside", "ingest", record, "--site", new_site(folder / "memory").folder]
    starter = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, capture_output=True); "
    starter += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    return float(subprocess.check_output([sys.executable, "-c", starter, *command]))


def main(minutes):
    print(f"{platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as name:
        folder, record = Path(name), Path(name) / "record.dat"
        write_record(record, minutes)
        peak = peak_memory(folder, record)
        ours = against_others(folder, record, script_too=False)
        print(f"peak memory of `wayside ingest`: {peak:.0f} MB")
        write_record(record, minutes + 1)
        more = timed(lambda: wayside.open_site(folder / "0").ingest(record))
        print(f"one more minute appended to it: {more / ours:.2f} of the time of the whole")
        write_record(record, 12)
        (folder / "small").mkdir()
        against_others(folder / "small", record, script_too=True)
        for length in (3, 12):
            write_record(record, length, is_busy=True)
            (own := folder / f"busy-{length}").mkdir()
            print(f"on a busy line, in {peak_memory(own, record):.0f} MB:", end=" ")
            against_others(own, record, script_too=False)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 88)
