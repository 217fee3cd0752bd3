"""How far each large file has been read, so that only what a logger appends to it need be."""

import json
from dataclasses import asdict, dataclass

from railway.site import Resume
from storage.store import Change, Store


@dataclass(frozen=True)
class Tail:
    """The file is stored as its first reading and then as pieces, each its header and the rows that came next."""

    chain: int  # the id of the first reading
    head: str  # SHA-256 of its first bytes
    last: str  # and of those before `size`
    size: int
    crc: int  # of all up to `size`
    header: int  # bytes
    offset: int  # where the next piece starts: after the last whole row within `size`
    resume: Resume


def with_head(store: Store, head: str) -> list[Tail]:
    rows = store.rows("select * from tails where head = ? order by chain desc limit 20", head)
    return [Tail(resume=Resume(*json.loads(row.pop("resume"))), **row) for row in rows]


def save(change: Change, tail: Tail) -> None:
    change.put("tails", asdict(tail) | {"resume": json.dumps(tail.resume)})
