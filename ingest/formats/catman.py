"""HBK catman's .bin: a header, a description of each channel, then each channel's samples in turn."""

import re
import struct
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from ingest import limits
from ingest.containers import OnDisk
from ingest.readings import Opener, StrainFile
from ingest.samples import channels_of, instants, one_file, repaired, sliced
from ingest.text.stamps import Clock
from railway.arrays import Floats, Ints
from railway.errors import FileError
from railway.site import ReadSettings
from railway.times import DAY_S, SECOND

_DAY_ZERO = 25_569  # 1970-01-01, in days since 1899-12-30
_PRECISIONS = {0: "<f8", 1: "<f4", 2: "<u2"}  # two bytes are scaled between a stated least and greatest
_PRECISION_AT = 140  # in a channel's extended header, which starts with its first instant and its step
_IS_TIME = re.compile(r"time|zeit", re.IGNORECASE)
_QUARTER_HOUR = 900  # s: every time zone is a whole number of them from UTC


def recognises(start: bytes) -> bool:
    return len(start) > 5 and 5010 <= int.from_bytes(start[:2], "little") <= 5013 and start[5] == 0


class _Bytes:
    def __init__(self, file: OnDisk) -> None:
        self._file = file
        self.stream: IO[bytes] = file.open()

    def take(self, count: int) -> bytes:
        if not 0 <= count <= min(self._file.size - self.stream.tell(), 64 << 20):
            raise FileError("the catman file is damaged or unfinished")
        return self.stream.read(count)

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout)))

    def text(self, length: str = "h") -> str:
        return self.take(self.fields(length)[0]).decode("cp1252", errors="replace")


@dataclass(frozen=True)
class _Channel:
    source: _Bytes
    name: str
    unit: str
    rows: int
    start: float  # s since 1970, on the local clock
    step: float
    dtype: np.dtype
    offset: int

    @property
    def end(self) -> int:
        return self.offset + self.rows * self.dtype.itemsize + 16 * (self.dtype.kind == "u" and self.rows > 0)

    def __call__(self, first: int, stop: int) -> Floats:
        self.source.stream.seek(self.offset)
        low, high = self.source.fields("dd") if self.dtype.kind == "u" else (0.0, 32_767.0)
        self.source.stream.seek(first * self.dtype.itemsize, 1)
        raw = np.frombuffer(self.source.take((stop - first) * self.dtype.itemsize), self.dtype)
        with np.errstate(all="ignore"):
            return low + raw.astype(float) * ((high - low) / 32_767)


def read(opener: Opener, settings: ReadSettings, strict: bool) -> StrainFile:
    channels, warnings = _channels(OnDisk(opener)), list[str]()
    channels_of([(one.name, one.unit) for one in channels])
    bases = defaultdict(list)
    for one in channels:
        bases[one.rows, round(one.start, 3), f"{one.step:.5g}"].append(one)
    ahead = _ahead_of_utc(channels)
    return one_file([_table(own, ahead, settings, warnings) for own in bases.values()])


def _channels(file: OnDisk) -> list[_Channel]:
    source = _Bytes(file)
    _, offset = source.fields("hi")
    for _ in range(33):  # a comment, and reserved texts
        source.text()
    count, _ = source.fields("hi")
    if not 0 <= count <= limits.CHANNELS:
        raise FileError(f"it says that it has {count:,} channels; the limit is {limits.CHANNELS:,}")
    source.take(4 * count + 4)
    channels = []
    for _ in range(count):
        (_, rows), name, unit, _ = source.fields("hi"), source.text(), source.text(), source.text()
        kind, width, _, size = source.fields("hhdi")
        extended = source.take(size).ljust(_PRECISION_AT + 1, b"\0")
        source.take(8 * source.fields("bbB")[2] + 2)  # the points of a linearisation
        source.text(), source.text("i")
        if kind or extended[_PRECISION_AT] not in _PRECISIONS or min(rows, offset) < 0:
            raise FileError(f'channel "{name[:40]}" is damaged, or holds no plain numbers (type {kind}, width {width})')
        days, milliseconds = struct.unpack_from("<dd", extended)
        start, dtype = (days - _DAY_ZERO) * DAY_S, np.dtype(_PRECISIONS[extended[_PRECISION_AT]])
        channels.append(_Channel(source, name, unit, rows, start, milliseconds / 1000, dtype, offset))
        if (offset := channels[-1].end) > file.size:
            raise FileError("the catman file is unfinished: it ends before its last channel does")
    return [one for one in channels if one.rows]


def _ahead_of_utc(channels: list[_Channel]) -> int | None:
    """By how many seconds the local clock was, if a channel of Unix time shows it."""
    for one in (one for one in channels if one.unit == "s" and _IS_TIME.search(one.name)):
        apart = one.start - float(one(0, 1)[0])
        if abs(apart) < 15 * 3600 and abs(apart - (ahead := round(apart / _QUARTER_HOUR) * _QUARTER_HOUR)) < 120:
            return ahead if one.start > 0 else None
    return None


def _table(own: list[_Channel], ahead: int | None, settings: ReadSettings, warnings: list[str]) -> StrainFile:
    last, clock = own[-1], Clock(settings, "YMD", warnings)
    has_clock, step = last.start > 0, last.step if last.step > 0 else 1 / (settings.rate or np.inf)
    start = int(instants(0, np.array([round(last.start, 3)]))[0]) // 1000 * 1000 if has_clock else 0
    # A channel of time is rounded, so it is followed only where it shows breaks, as between triggered records.
    timer = next((one for one in own if one.unit == "s" and _IS_TIME.search(one.name)), None)
    zero, end = (float(timer(row, row + 1)[0]) for row in (0, last.rows - 1)) if timer else (0.0, 0.0)
    if timer and step and abs(end - zero - step * (last.rows - 1)) <= step + 1e-4 * step * last.rows:
        timer = None
    if not (timer or step):
        raise FileError(f'channel "{last.name[:40]}" has no rate; state one in a [[sources]] table of site.toml')
    if has_clock:
        start = int(clock.localise(np.array([start]))[0]) if ahead is None else start - ahead * SECOND

    def time(first: int, stop: int) -> Ints:
        with np.errstate(all="ignore"):
            return instants(start, timer(first, stop) - zero if timer else np.arange(first, stop) * step)

    chunks = repaired(sliced(last.rows, time, own), replace(settings, rate=None), warnings)
    return StrainFile("catman", channels_of([(one.name, one.unit) for one in own]), has_clock, chunks, warnings)
