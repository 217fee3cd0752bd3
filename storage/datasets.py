"""The store's tables as xarray Datasets, without their superseded rows."""

import numpy as np
import xarray as xr

from railway.measurements import Columns, plate_columns
from storage import gauges, impacts, plates
from storage.schema import TABLES
from storage.store import Store

NAMES = ("passes", "peaks", "cycles", "waveforms", "plate_tests", "impacts", "beta")
_MEANINGS = {"noise": "standard deviation at rest", "hum": "amplitude of the hum that was taken out"}


def dataset(store: Store, name: str) -> xr.Dataset:
    described = {key: column for key, column in TABLES[name].items() if key != "superseded"}
    with store.lock("write"):  # so that the tables agree with each other
        columns = store.current(name, list(described))
        row = columns.pop("row")
        if name == "passes":
            columns = _of_trains(store, columns | {"pass_id": row})
        elif "pass_id" in columns:
            passes = store.current("passes", ["channel"])
            columns["channel"] = passes["channel"][np.searchsorted(passes["row"], columns["pass_id"])]
        if name == "impacts" and len(row):
            columns = _each_wheel_once(store)
        if name == "plate_tests":
            columns = _as_amended(store)
        if name == "cycles":
            columns = _with_residues(store, columns)
    result = xr.Dataset({key: ("row", values) for key, values in columns.items()})
    for key, column in described.items():
        if column.dtype == "time":
            result[key] = ("row", columns[key].astype("datetime64[ns]"))
        result[key].attrs = {"long_name": column.meaning} | ({"units": column.units} if column.units else {})
    for key in {"noise", "hum"}.intersection(columns):
        result[key].attrs = {"long_name": _MEANINGS[key], "units": "um/m"}
    return result


def _of_trains(store: Store, passes: Columns) -> Columns:
    """Those in which the gauge responded to a train, each with that train and the noise and hum that it had."""
    known = gauges.responses(store)
    kept = np.isin(passes["pass_id"], known["id"])
    more = {"train_id": known["train"], "noise": known["noise"], "hum": known["hum"]}
    return {key: values[kept] for key, values in passes.items()} | more


def _with_residues(store: Store, closed: Columns) -> Columns:
    """Add the cycles between passes, which belong to no one pass, so that the table holds the whole count."""
    owners = np.where(np.isin(closed["pass_id"], gauges.responses(store)["id"]), closed["pass_id"], -1)
    parts = [closed | {"pass_id": owners, "count": np.ones(len(owners))}]
    for channel in gauges.channels(store):
        if passes := gauges.passes_of(store, channel):
            cycles = gauges.carried_cycles(passes)
            size = len(cycles.counts)
            owner = {"pass_id": np.full(size, -1), "channel": np.full(size, channel, dtype=object)}
            parts.append(owner | {"range": cycles.ranges, "mean": cycles.means, "count": cycles.counts})
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _each_wheel_once(store: Store) -> Columns:
    parts = []
    for detector in impacts.detectors(store):
        table, _ = impacts.readings(store, detector, np.iinfo(np.int64).max)
        parts.append(table | {"detector": np.full(len(table["time"]), detector, dtype=object)})
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _as_amended(store: Store) -> Columns:
    stored = [one for one in plates.plate_tests(store) if not one.withdrawn]
    files = np.array([one.file_id for one in stored], dtype=np.int64)
    return plate_columns([one.test for one in stored]) | {"file_id": files}
