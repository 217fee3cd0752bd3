"""Writers of simulated logger files. Each takes times, and strain in µε by channel."""

import json
import struct

import numpy as np
import pandas as pd
import xarray as xr
from nptdms import ChannelObject, TdmsWriter

STATION = '"{}","1","CR6","1","OS","CPU:simulated.cr6","1","Simulated"'


def _lines(*rows):
    return "".join(
        (row if isinstance(row, str) else ",".join(f'"{cell}"' for cell in row)) + "\r\n" for row in rows
    ).encode()


def _since_1990(time):
    return np.divmod((time - pd.Timestamp("1990")).to_numpy().astype("timedelta64[ns]").astype(np.int64), 10**9)


def toa5(path, time, **gauges):
    count = len(gauges)
    head = _lines(STATION.format("TOA5"), ["TIMESTAMP", "RECORD", *gauges], ["TS", "RN", *["microstrain"] * count])
    table = pd.DataFrame({"time": time.strftime('"%Y-%m-%d %H:%M:%S.%f"'), "record": range(len(time))} | gauges)
    rows = table.to_csv(
        index=False, header=False, quoting=3, na_rep='"NAN"', float_format="%.3f", lineterminator="\r\n"
    )
    path.write_bytes(head + _lines(["", "", *["Smp"] * count]) + rows.encode())
    return path


def tob1(path, time, **gauges):
    names, count = ["SECONDS", "NANOSECONDS", "RECORD", *gauges], len(gauges)
    units, types = [*names[:2], "RN", *["microstrain"] * count], ["ULONG"] * 3 + ["IEEE4"] * count
    records = np.rec.fromarrays(
        [*_since_1990(time), np.arange(len(time)), *gauges.values()], formats=["<u4"] * 3 + ["<f4"] * count
    )
    path.write_bytes(_lines(STATION.format("TOB1"), names, units, [""] * len(names), types) + records.tobytes())
    return path


def tob3(path, time, turned=0, **gauges):
    """Ten records to a frame, and rubbish after them. The last `turned` frames have wrapped round to the front."""
    count, size, (seconds, parts) = len(gauges), 16 + 40 * len(gauges), _since_1990(time)
    table = ["Simulated", f"{(time[1] - time[0]).value // 1000} USEC", size, 9999, 77, "Sec100Usec", 0, 0, 0]
    head = _lines(STATION.format("TOB3"), table, gauges, ["microstrain"] * count, ["Smp"] * count, ["IEEE4B"] * count)
    values, firsts = np.array(list(gauges.values())).T.astype(">f4"), range(0, len(time), 10)
    frames = [
        struct.pack("<III", seconds[i], parts[i] // 100_000, i)
        + values[i : i + 10].tobytes()
        + struct.pack("<HH", 0, 77 ^ 0xFFFF * (i >= len(time) - 10 * turned))
        for i in firsts
    ]
    cut = len(frames) - turned
    path.write_bytes(head + b"".join(frames[cut:] + frames[:cut]) + np.random.default_rng(0).bytes(5 * size))
    return path


def message(time, **gauges):
    fields = [{"name": name, "type": "xsd:float", "units": "microstrain", "process": "Smp"} for name in gauges]
    rows = zip(time.strftime("%Y-%m-%dT%H:%M:%S.%f"), np.array(list(gauges.values())).T.round(3).tolist(), strict=True)
    return json.dumps({"head": {"fields": fields}, "data": [{"time": at, "no": 0, "vals": own} for at, own in rows]})


def messages(path, time, **gauges):
    """Out of turn, and one of them twice."""
    parts = [slice(first, first + 500) for first in range(0, len(time), 500)]
    texts = [message(time[part], **{name: values[part] for name, values in gauges.items()}) for part in parts]
    path.write_text("\n".join([*texts[::-1], texts[0]]) + "\n")
    return path


def tdms(path, time, **gauges):
    """In segments of 500 samples, beside a slow channel that starts later."""
    timing = {"wf_start_time": time[0].to_datetime64(), "wf_increment": (time[1] - time[0]).total_seconds()}
    slow = {"wf_start_time": time[100].to_datetime64(), "wf_increment": 1.0, "unit_string": "degC"}
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("Slow", "T", np.arange(5.0), slow)])
        for first in range(0, len(time), 500):
            own = timing | {"unit_string": "strain"}
            writer.write_segment(
                [ChannelObject("Fast", k, 1e-6 * v[first : first + 500], own) for k, v in gauges.items()]
            )
    return path


def catman(path, time, **gauges):
    def text(value, length="h"):
        return struct.pack("<" + length, len(value)) + value.encode("cp1252")

    days, step = (time[0] - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D"), (time[1] - time[0]).value / 1e6
    extended = struct.pack("<dd", days, step).ljust(140, b"\0") + b"\1".ljust(8, b"\0")
    head = text("") * 33 + struct.pack("<hi", len(gauges), 0) + bytes(4 * len(gauges) + 4)
    for name in gauges:
        head += struct.pack("<hi", 1, len(time)) + text(name) + text("µm/m") + text("")
        head += struct.pack("<hhdi", 0, 8, days, 148) + extended + bytes(5) + text("") + text("", "i")
    path.write_bytes(struct.pack("<hi", 5012, len(head) + 6) + head + np.array([*gauges.values()], "<f4").tobytes())
    return path


def netcdf(path, time, **gauges):
    variables = {name: ("time", values, {"units": "um/m"}) for name, values in gauges.items()}
    xr.Dataset(variables, {"time": time}).to_netcdf(path, engine="scipy")
    return path


def netcdf4(path, time, **gauges):
    strain = ("time", "gauge"), np.array(list(gauges.values())).T, {"units": "microstrain"}
    xr.Dataset({"strain": strain}, {"time": time, "gauge": list(gauges)}).to_netcdf(path, engine="netcdf4")
    return path
