"""Results go to standard output; progress, logs and errors go to standard error."""

import contextlib
import json
import logging
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from railway.progress import Progress
from wayside.views import tables

if TYPE_CHECKING:
    from rich.console import Console

    from railway.words.notes import Note


def console(stderr: bool = False) -> "Console":
    """Markup is off, so that brackets in a user's names stay text. A pipe gets lines of full length."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 160)


def plain(text: object) -> str:
    """Text from a file, with the characters that would steer a terminal made visible."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", str(text))


def say(text: str, style: str = "", stderr: bool = False) -> None:
    console(stderr).print(plain(text), style=style, soft_wrap=True)


def show(*blocks: tables.Text | tables.Table) -> None:
    """Long cells fold, since a cut figure would mislead."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    for block in blocks:
        if isinstance(block, tables.Text):
            say(*block)
            continue
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in block.headings:
            grid.add_column(heading.lstrip(">"), justify="right" if heading[:1] == ">" else "left", overflow="fold")
        for row in block.rows:
            grid.add_row(
                *(Text(plain(one.words), one.tone) if isinstance(one, tables.Text) else plain(one) for one in row)
            )
        console().print(grid)


def warn(cautions: "Iterable[Note]", stderr: bool = False, gap: str = "") -> None:
    for caution in cautions:
        say(gap + caution.text(), "yellow", stderr)


def hanging(rows: Sequence[tuple[str, str]]) -> None:
    from rich.table import Table

    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in rows:
        grid.add_row(label, plain(text))
    console().print(grid)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    from rich import progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    what = progress.TextColumn("{task.description}", markup=False)
    hidden = not sys.stderr.isatty()
    with progress.Progress(
        title, *columns, what, console=console(stderr=True), transient=True, disable=hidden, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda name, share: bar.update(task, description=plain(name), completed=share)


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return plain(super().formatMessage(record)).replace("\n", " ")


def start_log(as_service: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(
        _OneLine("%(asctime)s %(levelname)s %(message)s" if as_service else "%(message)s", "%Y-%m-%dT%H:%M:%S%z")
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("wayside").setLevel(logging.INFO if as_service else logging.WARNING)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # it warns at every scan that waits for a long ingest
