"""What the studies share."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TypeVar

from railway.errors import WaysideError, suggest
from railway.site import AssetModel
from railway.times import YEAR_S, to_datetime

MOST_YEARS = 150  # beyond any asset's service life
_Asset = TypeVar("_Asset", bound=AssetModel)


def pick(assets: Sequence[_Asset], ids: Sequence[str], kind: str) -> list[_Asset]:
    """All of them if none is named."""
    known = dict.fromkeys(asset.id for asset in assets)
    if not known:
        raise WaysideError(f"this study needs a {kind}, and site.toml has none")
    for name in ids:
        if not isinstance(name, str):
            raise TypeError("give each id as an argument of its own, as text")
        if name not in known:
            raise WaysideError(f'there is no {kind} "{name}"; {suggest(name, known)[:300]}')
    return among(assets, list(dict.fromkeys(ids or known)))


def among(assets: Sequence[_Asset], ids: Sequence[str]) -> list[_Asset]:
    known = {asset.id: asset for asset in assets}
    return [known[name] for name in ids if name in known]


def year_after(start: int, years: float | None) -> int | None:
    return None if years is None else (to_datetime(start) + timedelta(seconds=years * YEAR_S)).year
