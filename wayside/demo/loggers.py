"""Write the simulated readings as loggers and a laboratory would."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from railway.arrays import Floats, Ints
from railway.chainage import format_chainage

_BARE = csv.WriteOptions(include_header=False, quoting_style="none")


def _stamps(time: Ints) -> pa.Array:
    stamps = pa.array(time, pa.timestamp("ns"))
    return stamps.cast(pa.timestamp("us" if (time % 1_000_000).any() else "ms"))


def _columns(gauges: dict[str, Floats]) -> dict[str, Floats]:
    return {name: values.round(1) for name, values in gauges.items()}


def write_toa5(path: Path, time: Ints, gauges: dict[str, Floats]) -> None:
    header = [
        ["TOA5", "SIMULATED", "CR6", "0", "simulated", "CPU:wayside_demo", "0", "Sleepers"],
        ["TIMESTAMP", "RECORD", *gauges],
        ["TS", "RN", *["microstrain"] * len(gauges)],
        ["", "", *["Smp"] * len(gauges)],
    ]
    stamps = _stamps(time)
    with path.open("wb") as stream:
        stream.write("".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in header).encode())
        csv.write_csv(pa.table({"time": stamps, "record": np.arange(len(time))} | _columns(gauges)), stream, _BARE)


def write_csv(path: Path, time: Ints, gauges: dict[str, Floats]) -> None:
    stamps = _stamps(time)
    with path.open("wb") as stream:
        stream.write(("# Simulated data\nTime," + ",".join(f"{name} (um/m)" for name in gauges) + "\n").encode())
        csv.write_csv(pa.table({"time": stamps} | _columns(gauges)), stream, _BARE)


def write_plate_tests(path: Path, at: Floats, ev1: Floats, ev2: Floats, day: datetime) -> None:
    rows = (
        f"{format_chainage(x, 'km+m')},{first:.1f},{second:.1f},{day:%Y-%m-%d}\n"
        for x, first, second in zip(at, ev1, ev2, strict=True)
    )
    path.write_text("# Simulated data\nchainage,Ev1 [MPa],Ev2 [MPa],date\n" + "".join(rows), encoding="utf-8")


def write_plate_readings(path: Path, at: Floats, ev1: Floats, ev2: Floats, day: datetime) -> None:
    """Two cycles on a 300 mm plate, on parabolas that give these moduli by DIN 18134."""
    stages, rows = np.array([0.0, 0.08, 0.16, 0.25, 0.33, 0.42, 0.5]), []
    for x, first, second in zip(at, ev1, ev2, strict=True):
        loading, reloading = (225 / modulus * stages * (1.2 - 0.4 * stages) for modulus in (first, second))
        left = loading[-1] - 0.9 * reloading[-1]
        unloading = [(stress, left + (loading[-1] - left) * (stress / 0.5) ** 0.6) for stress in (0.25, 0.125)]
        readings = [*zip(stages, loading, strict=True), *unloading, *zip(stages[:-1], left + reloading, strict=False)]
        rows += [f"{format_chainage(x, 'km+m')},{day:%Y-%m-%d},300,{stress:.3f},{mm:.2f}\n" for stress, mm in readings]
    heading = "chainage,date,plate diameter [mm],stress [MPa],settlement [mm]"
    path.write_text(f"# Simulated data\n{heading}\n" + "".join(rows), encoding="utf-8")
