"""Failures that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable


class WaysideError(Exception):
    """A request was refused or failed, and the message says why."""


class SiteError(WaysideError):
    """The site file is missing or wrong."""


class NotFound(WaysideError):
    """There is no alert or asset of that name."""


class FileError(WaysideError):
    """A data file cannot be read."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.line = line


class StoreError(WaysideError):
    """The store is damaged, busy or from a later release."""


class DiskFull(StoreError):
    """There is no room to take data in."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The likely fix for a word that is not among the choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if close:
        return f'did you mean "{by_lower[close[0]]}"?'
    return "choose from " + ", ".join(f'"{choice}"' for choice in by_lower.values())


def counted(number: int, noun: str) -> str:
    """'1 pass', '1,200 passes'."""
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("s") else "s")


def listed(items: list[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
