"""The datasets that users ask for: the store's tables, and the trains, which the site file helps to describe."""

import numpy as np
import xarray as xr

from analytics.gauges.trains import described
from railway.errors import WaysideError, suggest
from railway.site import SiteModel
from storage import datasets, gauges
from storage.store import Store

_NAMES = ("trains", *datasets.NAMES)
_TRAINS = {
    "train_id": ("its place in time order, as the passes give it", None),
    "time": ("when it reached its first gauge; a record without a clock is taken to end as it arrives", None),
    "duration": ("until it left its last gauge", "s"),
    "clock": ("the record had a clock", None),
    "gauges": ("those that responded, with commas between", None),
    "axles": ("number of peaks, if a gauge tells them apart", None),
    "speed": ("between gauged sleepers", "m/s"),
    "direction": ("increasing or decreasing, in chainage", None),
    "track": ("as the site file names it, or else the gauge that stands for it", None),
}


def dataset(store: Store, site: SiteModel, name: str) -> xr.Dataset:
    if name not in _NAMES:
        raise WaysideError(f'there is no dataset "{name}"; {suggest(name, _NAMES)}')
    if name != "trains":
        return datasets.dataset(store, name)
    with store.db.atomic():
        trains, passes = gauges.trains(store), gauges.responses(store)
    columns = {"train_id": (numbers := np.arange(len(trains))), "time": trains["time"].astype("datetime64[ns]")}
    columns |= {key: trains[key] for key in ("duration", "clock")} | described(numbers, passes, site)
    attributes = {key: {"long_name": text} | ({"units": unit} if unit else {}) for key, (text, unit) in _TRAINS.items()}
    return xr.Dataset({key: ("row", columns[key], own) for key, own in attributes.items()})
