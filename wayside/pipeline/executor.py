"""Run many jobs, here or on a Dask cluster. They must be safe to run twice, as after a lost worker."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

from railway.errors import WaysideError
from railway.progress import Executor, Job, Progress, run_here
from wayside.pipeline.build import build_digest, version

_CONNECT_S = 15  # so that a wrong address is soon told
_WORKER_S = 60  # without any worker: long enough for a lost one to be restarted


@contextlib.contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        yield run_here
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


def _on_cluster(client: Any, jobs: Sequence[Job], progress: Progress) -> list[Any]:
    import distributed

    waiting = futures = [client.submit(_checked, build_digest(), job, pure=False) for job in jobs]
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


def _checked(wanted: str, job: Job) -> Any:
    if build_digest() != wanted:
        raise WaysideError(f"a worker has another build of Wayside ({version()}); install this one on each")
    return job()
