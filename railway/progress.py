"""How long work reports on itself, and how it is shared out."""

from collections.abc import Callable, Sequence
from typing import Any

# Called with what is being worked on and the share done. It may raise to abandon the work, which loses nothing.
Progress = Callable[[str, float], None]
Job = Callable[[], Any]
Executor = Callable[[Sequence[Job], Progress], list[Any]]  # gives the results in the jobs' order


class Abandoned(BaseException):
    """Raised from a progress callback. It is no failure of the file or asset in hand, so it passes their handlers."""


def silent(what: str, share: float) -> None:
    pass


def run_here(jobs: Sequence[Job], progress: Progress = silent) -> list[Any]:
    results = []
    for done, job in enumerate(jobs):
        progress("", done / len(jobs))
        results.append(job())
    return results
