"""How far each way out has been served: the channels of [[notify]], and the hub."""

import json
from typing import Any

from storage.store import Store


def load(store: Store, key: str) -> dict[str, Any]:
    return next(
        (json.loads(row["content"]) for row in store.rows("select content from deliveries where key = ?", key)), {}
    )


def save(store: Store, key: str, content: dict[str, Any]) -> None:
    store.db.execute("insert or replace into deliveries values (?, ?)", [key, json.dumps(content)])
