"""NI TDMS, by npTDMS. Each channel has its own time base, in UTC."""

import contextlib
import functools
import logging
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ingest import limits
from ingest.containers import OnDisk
from ingest.readings import Chunk, Opener, StrainFile
from ingest.samples import channels_of, counted_time, instants, one_file, repaired, sliced
from ingest.text import cells
from railway.arrays import Ints
from railway.errors import FileError
from railway.measurements import RECORD_GAP
from railway.site import ReadSettings

_LEAD_IN, _FIRST_SEGMENTS = 28, 6  # bytes, by the format; and where a channel's first start time is sought
_TIME = re.compile(r"(elapsed|relative)?(time|zeit)(stamp)?s?")
_COUNT, _MOST_COUNTED = re.compile(r"^NI_Number_Of_Scales$|^NI_Scale.*_Size$"), 100_000
_CLOSED_UP = "a channel holds several records, whose gaps were closed up; give each record its own group or file"
_NO_CLOCK = np.datetime64("1971")  # LabVIEW counts a relative time from 1904


def recognises(start: bytes) -> bool:
    return start.startswith(b"TDSm")


@dataclass(frozen=True)
class _Run:
    """The channels of one group that share a time base."""

    group: str
    channels: dict[str, Any]
    rows: int
    start: int | None
    step: float  # s; or the seconds in one unit of `timer`
    timer: Any = None
    zero: int = 0  # of `timer`

    def time(self, first: int, stop: int) -> Ints:
        if self.timer is None:
            return instants(self.start or 0, np.arange(first, stop) * self.step)
        values = _samples(self.timer, first, stop)
        seconds = (
            values.astype("datetime64[us]").astype(np.int64) / 1e6 if values.dtype.kind == "M" else values * self.step
        )
        time = instants(self.zero, seconds)
        return time if self.start is None else (time + 500) // 1000 * 1000  # a double holds a date to a microsecond

    def is_beside(self, later: "_Run") -> bool:
        """Whether the two were recorded at once, and not one after the other."""
        if self.start is None or later.start is None:
            return self.step != later.step or self.start != later.start
        return later.start <= (self.start + int(self.time(self.rows - 1, self.rows)[0])) // 2


@contextlib.contextmanager
def _faults() -> Iterator[None]:
    """npTDMS tells of a damaged file by whatever exception comes first."""
    try:
        with np.errstate(all="ignore"):
            yield
    except FileError:
        raise
    except Exception as error:
        raise FileError(f"the TDMS file is damaged ({str(error)[:100]})") from None


def _samples(channel: Any, first: int, stop: int) -> np.ndarray:
    return np.asarray(channel.read_data(first, stop - first))


def read(opener: Opener, settings: ReadSettings, strict: bool) -> StrainFile:
    import nptdms
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    file, warnings = OnDisk(opener), list[str]()
    stream = file.open()
    ends: list[int] = []
    if (whole := _whole_segments(file, ends)) < file.size:
        warnings.append("its last segment is unfinished, and is read only as far as it holds data")
    with _faults():
        content = nptdms.TdmsFile.open(_Cut(stream, whole, file))
        every = [channel for group in content.groups() for channel in group.channels()]
        _check(content, every, file.size)
        # npTDMS keeps a property's last value, and the record starts at the first.
        starts = {
            channel.path: channel.properties["wf_start_time"]
            for end in reversed(ends[:-1][:_FIRST_SEGMENTS])
            for group in nptdms.TdmsFile.read_metadata(_Cut(file.open(), end, file)).groups()
            for channel in group.channels()
            if "wf_start_time" in channel.properties
        }
        runs = list(_runs([one for one in every if len(one) and one.dtype.kind in "biufM"], starts, settings, warnings))
        if warnings and not runs:
            raise FileError(warnings[-1])
        series = _series(runs)
        names = Counter(name for own in series for name in {name for run in own for name in run.channels})
        return one_file([_table(own, names, settings, warnings) for own in series])


def _check(content: Any, channels: list[Any], size: int) -> None:
    """npTDMS trusts the counts in a file, and would loop for as long as they say."""
    for one in (content, *content.groups(), *channels):
        if any(int(value) > _MOST_COUNTED for key, value in one.properties.items() if _COUNT.search(key)):
            raise FileError("the TDMS file is damaged in the scaling of a channel")
    if any(len(one) > size for one in channels):
        raise FileError("the TDMS file is damaged: it lists more samples than it has bytes")


def _whole_segments(file: OnDisk, ends: list[int]) -> int:
    """Where the data ends; `ends` gets those of the first segments.

    A segment that is still being written may be followed, or filled up, by zeros.
    """
    at = data = 0
    with file.path.open("rb") as stream:
        while len(lead := stream.read(_LEAD_IN)) == _LEAD_IN and lead.startswith(b"TDSm"):
            length, described = struct.unpack(">QQ" if lead[4] & 0x40 else "<QQ", lead[12:])
            if described > min(length, file.size - at - _LEAD_IN):
                return at
            data, at = at + _LEAD_IN + described, at + _LEAD_IN + length
            ends += [at] * (len(ends) <= _FIRST_SEGMENTS)
            if at > file.size:
                break
            stream.seek(at)
        else:
            if len(lead) == _LEAD_IN and any(lead):
                raise FileError(f"the TDMS file is damaged at byte {at:,}")
            if any(lead) or not lead:
                return at
        for end in range(file.size, data, -(1 << 20)):
            stream.seek(start := max(end - (1 << 20), data))
            if content := stream.read(end - start).rstrip(b"\0"):
                return min(start + len(content), file.size - 1)
    return data


class _Cut:
    """A file as if it ended sooner."""

    def __init__(self, stream: Any, size: int, file: OnDisk) -> None:
        self._stream, self._size, self._file = stream, size, file
        self.tell = stream.tell

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._stream.seek(self._size + offset) if whence == 2 else self._stream.seek(offset, whence)

    def read(self, count: int) -> bytes:
        return self._stream.read(max(min(count, self._size - self.tell()), 0))

    def readinto(self, buffer: Any) -> int:
        return self._stream.readinto(memoryview(buffer)[: max(self._size - self.tell(), 0)])


def _unit(channel: Any) -> str:
    keys = ("unit_string", "NI_UnitDescription", "unit", "Unit", "units", "Units")
    return next((str(channel.properties[key]) for key in keys if channel.properties.get(key)), "")


def _is_timer(channel: Any) -> bool:
    return channel.dtype.kind == "M" or bool(_TIME.fullmatch(cells.key(cells.name_and_unit(channel.name)[0])))


def _instant(start: Any) -> int | None:
    return int(start.astype("datetime64[ns]").astype(np.int64)) if start and start > _NO_CLOCK else None


def _runs(channels: list[Any], starts: dict[str, Any], settings: ReadSettings, warnings: list[str]) -> Iterator[_Run]:
    timers, gauges = [one for one in channels if _is_timer(one)], [one for one in channels if not _is_timer(one)]
    shared = {name for name, count in Counter(one.name for one in gauges).items() if count > 1}
    bases = defaultdict[tuple[str, int, int | None, float, Any], dict[str, Any]](dict)
    for one in gauges:
        step, last = one.properties.get("wf_increment"), _instant(one.properties.get("wf_start_time"))
        start = _instant(starts.get(one.path)) or last
        own = [timer for timer in timers if timer.group_name == one.group_name and len(timer) > len(one) / 2]
        timer = next(iter(own or [timer for timer in timers if len(timer) == len(one) and not step]), None)
        rows = 0 if one.name in shared else len(one)  # in a record that is being written, some channels are behind
        if timer is not None and (timer.dtype.kind == "M" or not (step and start)):
            bases[one.group_name, rows, None, 0.0, timer][one.name] = one
        elif step or settings.rate:
            step = float(step or 1 / (settings.rate or 1))
            if start and last and last - start > 1e9 * step * len(one) + RECORD_GAP and _CLOSED_UP not in warnings:
                warnings.append(_CLOSED_UP)
            start = start and start + round(one.properties.get("wf_start_offset", 0) * 1e9)
            bases[one.group_name, rows, start, step, None][one.name] = one
        else:
            warnings.append(f'{one.name} has no time, so it is not read; state a rate in [[sources]], like "100 Hz"')
    for (group, _, start, step, timer), named in bases.items():
        run = _Run(group, named, max(map(len, named.values())), start, step)
        yield run if timer is None else _timed(replace(run, rows=min(run.rows, len(timer)), timer=timer))


def _timed(run: _Run) -> _Run:
    zero: int | None
    step, zero = 1.0, 0
    if run.timer.dtype.kind != "M":
        unit = _unit(run.timer) or cells.name_and_unit(run.timer.name)[1] or ""
        step, zero = counted_time(float(_samples(run.timer, 0, 1)[0]), unit)
    run = replace(run, step=step, zero=zero or 0)
    return run if zero is None else replace(run, start=int(run.time(0, 1)[0]))


def _series(runs: list[_Run]) -> list[list[_Run]]:
    """Groups that share a channel's name and follow one another in time are records of the same gauges."""
    series: list[list[_Run]] = []
    for run in sorted(runs, key=lambda run: run.start or 0):
        earlier = (own for own in series[-limits.TIME_BASES :] if run.channels.keys() & own[-1].channels.keys())
        if own := next((own for own in earlier if not own[-1].is_beside(run)), None):
            own.append(run)
        else:
            series.append([run])
    return series


def _table(runs: list[_Run], names: Counter[str], settings: ReadSettings, warnings: list[str]) -> StrainFile:
    first, units = runs[0], {name: _unit(one) for run in runs for name, one in run.channels.items()}
    if any(_unit(one) != units[name] for run in runs for name, one in run.channels.items()):
        raise FileError("a channel has another unit in a later group; save each group as a file of its own")

    def column(channel: Any, low: int, high: int) -> np.ndarray:
        stop = low if channel is None else min(high, len(channel))
        values = _samples(channel, low, stop) if stop > low else np.empty(0)
        return np.r_[values, np.full(high - low - len(values), np.nan)]

    def chunks() -> Iterator[Chunk]:
        """Where records overlap, as with a long pre-trigger, each instant counts once."""
        last = None
        for run in runs:
            before, shift = last, 0
            with _faults():
                if run.start is None and before is not None:
                    shift = before + 2 * RECORD_GAP - int(run.time(0, 1)[0])
                for chunk in sliced(
                    run.rows, run.time, [functools.partial(column, run.channels.get(n)) for n in units]
                ):
                    new = slice(None) if before is None else chunk.time + shift > before
                    yield Chunk(chunk.time[new] + shift, chunk.values[:, new])
                    last = int(chunk.time[-1]) + shift

    if first.start is None and runs[1:]:
        warnings.append(f"its groups have no clock, and were taken as {len(runs)} records of the same gauges")
    named = [(name if names[name] == 1 else f"{first.group}/{name}", unit) for name, unit in units.items()]
    return StrainFile(
        "TDMS", channels_of(named), first.start is not None, repaired(chunks(), settings, warnings), warnings
    )
