"""Read back what one gauge has measured."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railway.arrays import Floats, Ints
from railway.intervals import merged
from railway.rainflow import Cycles, carry, close_cycles, join
from storage import retention
from storage.schema import BLOCK_BITS, NO_CLOCK, PASS_TABLES
from storage.store import Change, Store
from storage.table import Columns

_RUNS = [f"{name}_{end}" for name in PASS_TABLES for end in ("start", "stop")]
_COLUMNS = f"id, time, duration, rate, complete, censored, stream = '', {', '.join(_RUNS)}"
_STRAINS = {"strain", "rebound", "range", "mean"}
_FIELDS = np.dtype(
    [
        ("id", "i8"),
        ("time", "i8"),
        ("duration", "f8"),
        ("rate", "f8"),
        ("complete", "?"),
        ("censored", "?"),
        ("clock", "?"),
    ]
    + [(name, "i8") for name in _RUNS]
)


@dataclass(frozen=True)
class Passes:
    """Some of a gauge's passes. Their order depends on the data alone: by time, then records without a clock."""

    store: Store
    index: np.ndarray
    gains: Floats | None = None  # on each one's strains

    def __len__(self) -> int:
        return len(self.index)

    def where(self, wanted: np.ndarray) -> "Passes":
        return Passes(self.store, self.index[wanted], None if self.gains is None else self.gains[wanted])

    def scan(self, table: str, columns: Sequence[str]) -> Iterator[Columns]:
        """Their rows a chunk at a time, with "pass" as the position of each row's pass in `index`."""
        by_id = np.argsort(self.index["id"])
        runs = self.index[f"{table}_start"], self.index[f"{table}_stop"]
        for part in self.store.table(table).scan(["pass_id", *columns], *runs):
            part["pass"] = by_id[np.searchsorted(self.index["id"], part["pass_id"], sorter=by_id)]
            if self.gains is not None:
                part |= {name: part[name] * self.gains[part["pass"]] for name in _STRAINS.intersection(columns)}
            yield part

    def read(self, table: str, columns: Sequence[str]) -> Columns:
        """Their rows in the order of `index`. There must be at least one."""
        parts = list(self.scan(table, columns))
        order = np.argsort(np.concatenate([part["pass"] for part in parts]), kind="stable")
        return {name: np.concatenate([part[name] for part in parts])[order] for name in ("pass", *columns)}

    def residues(self) -> list[Floats]:
        lengths = self.index["residues_stop"] - self.index["residues_start"]
        return np.split(self.read("residues", ["strain"])["strain"], np.cumsum(lengths)[:-1])

    def recount(self, gate: float) -> Cycles:
        """Every cycle with its direction, from the waveforms. Where those were dropped, each is taken to rise."""
        is_kept, closed = self.index["waveforms_start"] >= retention.first_waveform(self.store), []
        for own in self.where(~is_kept).scan("cycles", ["range", "mean"]):
            half = own["range"].astype(float) / 2
            closed.append(Cycles(own["mean"] - half, own["mean"] + half, np.ones(len(half))))
        for low in range(0, len(kept := np.flatnonzero(is_kept)), 1000):
            part = self.where(kept[low : low + 1000])
            lengths = part.index["waveforms_stop"] - part.index["waveforms_start"]
            signals = np.split(part.read("waveforms", ["strain"])["strain"], np.cumsum(lengths)[:-1])
            # A residue starts and ends where its pass did, with the unloaded level wherever that was known.
            for signal, residue in zip(signals, part.residues(), strict=True):
                closed.append(close_cycles(np.r_[residue[0], signal, residue[-1]], gate)[0])
        return join([*closed, self.carried_cycles()])

    def carried_cycles(self) -> Cycles:
        return carry(self.residues(), self.index["complete"].tolist())


def _within(block: int | None) -> tuple[int, int]:
    return (-(2**63), 2**63 - 1) if block is None else (block << BLOCK_BITS, ((block + 1) << BLOCK_BITS) - 1)


def passes_of(store: Store, channel: str, block: int | None = None) -> Passes:
    sql = f"select {_COLUMNS} from passes"
    streams = "" if block is None else "and stream > ''" if block == NO_CLOCK else "and stream = ''"
    sql += f" where channel = ? {streams} and start between ? and ? order by stream, start"
    rows = store.db.execute(sql, [channel, *_within(None if block == NO_CLOCK else block)]).fetchall()
    return Passes(store, np.array(rows, dtype=_FIELDS))


def joined(store: Store, parts: Sequence[Passes]) -> Passes:
    return Passes(store, np.concatenate([np.empty(0, _FIELDS), *(one.index for one in parts)]))


def records_of(store: Store, channel: str, gap: int, block: int | None = None) -> Ints:
    """Start and end of each stretch that the gauge recorded with a clock, joined across breaks up to `gap`."""
    sql = "select start, end from records where channel = ? and start between ? and ?"
    rows = [] if block == NO_CLOCK else store.db.execute(sql, [channel, *_within(block)]).fetchall()
    return merged(np.array(rows, dtype=np.int64).reshape(-1, 2), gap)


def records_without_a_clock(store: Store, channel: str) -> int:
    """Those that hold a pass."""
    sql = "select count(distinct stream) from passes where channel = ? and stream > ''"
    return store.db.execute(sql, [channel]).fetchone()[0]


def stamps(store: Store, channel: str) -> dict[int, int]:
    """For each of the gauge's blocks, in order, a number that changes whenever its passes or records do."""
    return dict(store.db.execute("select block, stamp from blocks where channel = ? order by block", [channel]))


def channels(store: Store) -> list[str]:
    """Every channel of strain that has been taken in, whether or not it saw a pass."""
    return [name for (name,) in store.db.execute("select name from channels order by name")]


def add_channels(change: Change, names: Iterable[str]) -> None:
    for name in sorted(set(names).difference(channels(change.store))):
        change.put("channels", {"name": name})


def latest(store: Store, channel: str, until: int, since: int, most: int) -> np.ndarray:
    """The last passes with a clock that start in this period, in order."""
    sql = (
        "select start, duration, baseline, size from passes where channel = ? and stream = '' "
        "and start between ? and ? order by start desc limit ?"
    )
    rows = store.db.execute(sql, [channel, since, until, most]).fetchall()[::-1]
    return np.array(rows, dtype=[("time", "i8"), ("duration", "f8"), ("baseline", "f8"), ("size", "f8")])


def undated(store: Store, channel: str, after: int) -> int:
    """How many passes without a clock arrived after this instant."""
    sql = "select count(*) from passes where channel = ? and stream > '' and time > ?"
    return store.db.execute(sql, [channel, after]).fetchone()[0]


def undated_records(store: Store, channel: str, other: str) -> Ints:
    """For each record without a clock that has the channel and a pass of the other: its arrival, and both counts."""
    sql = """select received, (select count(*) from passes where channel = ?1 and stream = files.stream), count(*)
        from passes join files using (stream)
        where channel = ?2 and stream > '' and exists (select 1 from json_each(files.channels) where key = ?1)
        group by stream order by received, stream"""
    return np.array(store.db.execute(sql, [channel, other]).fetchall(), dtype=np.int64).reshape(-1, 3)


def recorded(store: Store, channel: str, start: int, end: int) -> Ints:
    """Its records that start in this period, and the last few before it."""
    sql = "select start, end from records where channel = ? and start"
    rows = store.db.execute(f"{sql} < ? order by start desc limit 20", [channel, start]).fetchall()
    rows += store.db.execute(f"{sql} between ? and ?", [channel, start, end]).fetchall()
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


def newest(store: Store, channel: str, most: int) -> Passes:
    """Newest first. Those without a clock go by their arrival."""
    rows = []
    for streams, order in (("= ''", "start"), ("> ''", "time")):
        sql = f"select {_COLUMNS} from passes where channel = ? and stream {streams} order by {order} desc limit ?"
        rows += store.db.execute(sql, [channel, most]).fetchall()
    return Passes(store, np.array(sorted(rows, key=lambda row: -row[1])[:most], dtype=_FIELDS))


def last_pass(store: Store, channel: str) -> int | None:
    return next(iter(newest(store, channel, 1).index["time"].tolist()), None)
