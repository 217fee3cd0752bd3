"""The stretches in which a gauge was unsound, each kind joined into runs."""

from collections.abc import Sequence

from railway.gauges import COARSE, Anomaly
from railway.intervals import subtract, union
from railway.times import DAY, SECOND
from storage.store import Change, Store

_JOINED = {COARSE: DAY}  # and for the other kinds, two seconds


def replace(
    change: Change, stream: str, channel: str, shift: int, windows: Sequence[tuple[int, int]], found: Sequence[Anomaly]
) -> None:
    """Make these the anomalies within the windows."""
    where = "where stream = ? and channel = ? and end >= ? and start <= ?"
    near = stream, channel, windows[0][0] - DAY, windows[-1][1] + DAY
    old = change.store.rows(f"select kind, start, end from anomalies {where}", *near)
    if old:
        change.execute(f"delete from anomalies {where}", *near)
    for kind in {*(row["kind"] for row in old), *(one.kind for one in found)}:
        kept = subtract([(row["start"], row["end"] + 1) for row in old if row["kind"] == kind], windows)
        runs = [
            *((start, end - 1) for start, end in kept),
            *((one.start, one.end) for one in found if one.kind == kind),
        ]
        for start, end in union(runs, _JOINED.get(kind, 2 * SECOND)):
            row = {"stream": stream, "channel": channel, "kind": kind, "start": start, "end": end, "shift": shift}
            change.put("anomalies", row)


def of(store: Store, channel: str) -> list[tuple[Anomaly, bool]]:
    """In UTC and by their ends, each with whether its record had a clock."""
    sql = "select kind, start + shift, end + shift, stream = '' from anomalies where channel = ? order by 3, 2, 1"
    return [(Anomaly(kind, start, end), bool(clock)) for kind, start, end, clock in store.db.execute(sql, [channel])]
