"""Stored plate-load tests. What was sent is never changed: places and amendments are kept beside it."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from railway.measurements import Amendment, Place, PlateTest, StoredTest
from railway.times import rfc3339
from storage.store import Change, Store

_DETAILS = ("method", "line", "track", "side", "layer")
_NO_TIME = int(np.iinfo(np.int64).min)


def _as_sent(store: Store) -> list[StoredTest]:
    names = ["row", "file_id", "id", "chainage", "ev1", "ev2", "time"]
    table = store.current("plate_tests", names[1:])
    details = {own.pop("row"): own for own in store.rows("select * from plate_details")}
    found = []
    for row, file, name, chainage, ev1, ev2, time in zip(*(table[key].tolist() for key in names), strict=True):
        moduli = (None if math.isnan(value) else value for value in (ev1, ev2))
        test = PlateTest(name or None, chainage, next(moduli), next(moduli), None if time == _NO_TIME else time)
        test = replace(test, **details.get(row, {}))
        found.append(StoredTest(row, file, test, test))
    return found


def plate_tests(store: Store) -> list[StoredTest]:
    """In their order of arrival."""
    sent = _as_sent(store)
    places = {
        name_of(own.pop("test")): own
        for own in store.rows("select test, chainage, line, track from plate_places order by rowid")
    }
    namesakes = Counter(name_of(one.sent.id) for one in sent if math.isnan(one.sent.chainage))
    amended = defaultdict(list)
    for own in store.rows("select * from plate_amendments order by id"):
        when = datetime.fromisoformat(own["time"])
        amended[own["row"]].append(
            Amendment(when, own["author"], own["action"], own["note"], json.loads(own["changes"]))
        )
    found = []
    for one in sent:
        test, withdrawn, name = one.sent, False, name_of(one.sent.id)
        if math.isnan(test.chainage) and name in places and namesakes[name] == 1:
            test = replace(test, **{key: value for key, value in places[name].items() if value is not None})
        placed, own_amendments = test, tuple(amended.get(one.row, ()))
        for amendment in own_amendments:
            test = placed if amendment.action == "restored" else replace(test, **amendment.changes)
            withdrawn = amendment.action == "withdrawn"
        found.append(replace(one, test=test, withdrawn=withdrawn, amendments=own_amendments))
    return found


def add_tests(change: Change, files: Mapping[int, list[PlateTest]]) -> dict[int, int]:
    """Make these the tests of each file, and return how many of each were already stored from other files or rows.

    A test with the place, moduli and date of a stored one is that test, sent again. It keeps its row, and so its place
    in the order of arrival.
    """
    wanted = {file_id: {_identity(test): test for test in tests} for file_id, tests in files.items()}
    owners, gone = {}, defaultdict(list)
    for stored in _as_sent(change.store):
        if stored.file_id in wanted and _identity(stored.sent) not in wanted[stored.file_id]:
            change.retire("plate_tests", stored.row, stored.row + 1)
            gone[stored.file_id].append(stored)
        else:
            owners[_identity(stored.sent)] = stored.file_id
    repeats = {}
    for file_id, tests in wanted.items():
        fresh = [test for identity, test in tests.items() if identity not in owners]
        owners |= dict.fromkeys(map(_identity, fresh), file_id)
        repeats[file_id] = len(files[file_id]) - sum(owners[identity] == file_id for identity in tests)
        columns = {
            key: np.array([getattr(test, key) for test in fresh], dtype=float) for key in ("chainage", "ev1", "ev2")
        }
        times = [_NO_TIME if test.time is None else test.time for test in fresh]
        first, _ = change.append(
            "plate_tests", columns | {"file_id": file_id, "id": [test.id or "" for test in fresh], "time": times}
        )
        for row, test in enumerate(fresh, first):
            change.put("plate_details", {"row": row} | {key: getattr(test, key) for key in _DETAILS})
        for old, new in _successors(gone[file_id], dict(enumerate(fresh, first))):
            change.execute("update plate_amendments set row = ? where row = ?", new, old)
    return repeats


def set_places(change: Change, file_id: int, places: Mapping[str, Place]) -> None:
    change.execute("delete from plate_places where file_id = ?", file_id)
    for name, place in places.items():
        change.put("plate_places", {"file_id": file_id, "test": name, **vars(place)})


def amend(change: Change, stored: StoredTest, amendment: Amendment) -> None:
    row = vars(amendment) | {"time": rfc3339(amendment.time), "changes": json.dumps(amendment.changes)}
    change.put("plate_amendments", {"row": stored.row, **row})
    change.put("state", {"key": "revision", "value": change.store.revision + 1})


def name_of(test: str | None) -> str:
    return "".join((test or "").split()).casefold()


def _identity(test: PlateTest) -> tuple[object, ...]:
    place = name_of(test.id) if math.isnan(test.chainage) else round(test.chainage, 2) + 0.0
    return place, test.ev1, test.ev2, *test.way, test.side, test.layer, test.time


def _successors(old: list[StoredTest], new: dict[int, PlateTest]) -> Iterator[tuple[int, int]]:
    """The old and new rows of each test of a file that now reads differently: by name and place, or else in order."""
    left, unmatched = dict(new), []
    for one in old:
        same = [
            row for row, test in left.items() if (test.id, _identity(test)[0]) == (one.sent.id, _identity(one.sent)[0])
        ]
        if same:
            del left[same[0]]
            yield one.row, same[0]
        else:
            unmatched.append(one.row)
    if len(unmatched) == len(left):
        yield from zip(unmatched, left, strict=True)
