"""Which plate-load tests still describe the ground."""

import re
from collections.abc import Callable, Sequence

from railway.measurements import PlateTest
from railway.times import DAY

SAME_PLACE, AFTER_WORKS = 1.0, 50.0  # m


def current_tests(
    tests: Sequence[PlateTest],
    works: Sequence[tuple[float, float, int]],
    failures: Callable[[PlateTest], Sequence[str]],
) -> list[PlateTest]:
    """The tests that no retest has replaced, by chainage. They are given in their order of arrival.

    A test replaces those within a metre that are at least half a day older, and undated ones that arrived before it.
    In a stretch of `works`, given with their time, it replaces those from before them within 50 m. An undated test
    replaces nothing, since nothing shows that it came later. Nor does one of another track, one without an Ev2, or
    one that lacks a quantity in which the older failed. Without works it must also be of the same side and layer.
    """

    def replaces(new: int, old: int) -> bool:
        before, after = tests[old], tests[new]
        if after.ev2 is None or after.time is None or not _same_way(before, after):
            return False
        if not all(getattr(after, name) for name in failures(before)):
            return False
        if abs(after.chainage - before.chainage) <= SAME_PLACE and _same_spot(before, after):
            return old < new if before.time is None else after.time - before.time >= DAY // 2
        low, high = sorted((before.chainage, after.chainage))
        since = (done for start, end, done in works if start <= low and high <= end and after.time >= done)
        return any(old < new if before.time is None else before.time < done for done in since)

    order, reach = (
        sorted(range(len(tests)), key=lambda index: tests[index].chainage),
        AFTER_WORKS if works else SAME_PLACE,
    )
    replaced = set()
    for rank, one in enumerate(order):
        for later in range(rank + 1, len(order)):
            other = order[later]
            if tests[other].chainage - tests[one].chainage > reach:
                break
            replaced |= {old for old, new in ((one, other), (other, one)) if replaces(new, old)}
    current = (test for index, test in enumerate(tests) if index not in replaced)
    return sorted(current, key=lambda test: (test.chainage, test.ev2 or 0.0, test.ev1 or 0.0))


def _same_way(one: PlateTest, other: PlateTest) -> bool:
    return all(None in pair or pair[0] == pair[1] for pair in zip(one.way, other.way, strict=True))


def _same_spot(one: PlateTest, other: PlateTest) -> bool:
    if one.layer and other.layer and one.layer.casefold() != other.layer.casefold():
        return False
    if not (one.side and other.side):
        return True
    sides = [side.casefold().replace(",", ".").removesuffix("m") for side in (one.side, other.side)]
    try:
        return abs(float(sides[0]) - float(sides[1])) <= SAME_PLACE
    except ValueError:  # L, left, links and lewa are one side, as are R, right, rechts and prawa
        first, second = (re.sub(r"([a-z])[a-z]*| ", r"\1", side).replace("p", "r") for side in sides)
        return first == second
