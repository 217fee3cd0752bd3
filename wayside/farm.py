"""Run many jobs, here or on a Dask cluster. They must be safe to run twice, as after a lost worker."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import wayside
from railway.errors import WaysideError
from wayside.edition import edition
from wayside.progress import Progress, silent

_Result = TypeVar("_Result")
Job = Callable[[], _Result]
Farm = Callable[[Sequence[Job[Any]], Progress], list[Any]]
_CONNECT_S, _WORKER_S = 15, 60


def here(jobs: Sequence[Job[_Result]], progress: Progress = silent) -> list[_Result]:
    results = []
    for done, job in enumerate(jobs):
        progress("", done / len(jobs))
        results.append(job())
    return results


@contextlib.contextmanager
def farm_at(scheduler: str | None) -> Iterator[Farm]:
    if scheduler is None:
        yield here
        return
    try:
        import distributed
    except ImportError:
        raise WaysideError("--scheduler needs Dask: install Wayside with its `dask` extra") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WaysideError(f"no Dask scheduler can be reached at {scheduler}: {error}") from None
    with client, client.as_current():
        yield functools.partial(_on_cluster, client)


def _on_cluster(client: Any, jobs: Sequence[Job[_Result]], progress: Progress) -> list[_Result]:
    import distributed

    waiting = futures = [client.submit(_checked, edition(), job, pure=False) for job in jobs]
    idle = 0
    try:
        while waiting := [one for one in waiting if not one.done()]:
            progress("", 1 - len(waiting) / len(futures))
            try:
                distributed.wait(waiting, timeout=1, return_when="FIRST_COMPLETED")
            except TimeoutError:
                if (idle := 0 if client.nthreads() else idle + 1) > _WORKER_S:
                    raise WaysideError("the Dask scheduler has had no worker for a minute") from None
        return client.gather(futures)
    except distributed.KilledWorker:
        raise WaysideError("a job keeps killing its Dask workers; they may need more memory") from None
    except (distributed.client.FutureCancelledError, distributed.client.FuturesCancelledError, OSError) as error:
        raise WaysideError(f"the Dask cluster failed: {error}") from None


def _checked(wanted: str, job: Job[_Result]) -> _Result:
    if edition() != wanted:
        raise WaysideError(f"a worker has another build of Wayside ({wayside.__version__}); install this one on each")
    return job()


@dataclass(frozen=True)
class Done:
    result: Any = None
    error: str | None = None
    cautions: tuple[str, ...] = ()  # that go with an assessment


def on_site(folder: Path, method: str, *arguments: object) -> Done:
    try:
        result = getattr(site := wayside.open_site(folder), method)(*arguments)
        return Done(result, cautions=tuple(site._cautions(result)) if method == "assess" else ())
    except Exception as error:  # one site's failure does not stop the others
        return Done(
            error=str(error) if isinstance(error, WaysideError | OSError) else f"it failed unexpectedly: {error!r}"
        )
