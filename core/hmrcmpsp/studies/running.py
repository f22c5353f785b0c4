"""Runs batches on Dask. Only the driver writes, so workers need no shared disk."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from itertools import islice

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed
from distributed.comm import CommClosedError, get_address_host_port
from distributed.utils import silence_logging_cmgr

from hmrcmpsp import __version__
from hmrcmpsp.errors import Fault, HmrcError, InputError
from hmrcmpsp.studies.cases import Row, failed_row, run_batch, run_jobs
from hmrcmpsp.studies.design import Job, Study, plugin_faults
from hmrcmpsp.studies.folder import Folder

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_BATCHES_PER_THREAD = 3
_LOCAL_SETTINGS = {
    # The driver hosts the scheduler, whose histories would grow with the study.
    "distributed.admin.low-level-log-length": 100,
    "distributed.admin.log-length": 100,
    "distributed.worker.profile.enabled": False,
    # Without routes, the HTTP servers that Dask always starts serve nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def run_batches(
    folder: Folder, batches: Sequence[int], client: Client, on_batch: Callable[[int], None]
) -> None:
    """Write each batch as it ends, and tell `on_batch` its number. Only a few are in flight at a time."""
    study = folder.study
    _check_workers(client, study)
    waiting, ending, fatal = iter(batches), as_completed(loop=client.loop), []
    running: dict[Future[list[Row]], int] = {}

    def top_up() -> None:
        wanted = _BATCHES_PER_THREAD * max(1, sum(client.nthreads().values()))
        for batch in islice(waiting, max(0, wanted - len(running))):
            future = client.submit(run_batch, study, batch, pure=False)
            running[future] = batch
            ending.add(future)

    top_up()
    for future in ending:
        batch = running.pop(future)
        try:
            folder.write(batch, future.result())
            on_batch(batch)
        except KilledWorker:
            fatal.append(batch)
        future.release()
        top_up()
    # Dask itself redoes a dead worker's batches, and gives up on one that was present at several deaths.
    # Those go a job at a time, so that only the job that kills its worker is blamed.
    for batch in fatal:
        folder.write(batch, [_run_alone(client, study, job) for job in study.jobs(batch)])
        on_batch(batch)


def _run_alone(client: Client, study: Study, job: Job) -> Row:
    try:
        return client.submit(run_jobs, study, [job], pure=False).result()[0]
    except KilledWorker:
        return failed_row(study, job, "the worker died each time that it ran this")


def _installation(study: Study) -> tuple[str, list[Fault]]:
    return __version__, plugin_faults(study)


def _check_workers(client: Client, study: Study) -> None:
    """Refuse workers that would turn every case into an error, or into a row of another version."""
    try:
        found = client.run(_installation, study)
    except ImportError as error:
        raise HmrcError(f"the cluster needs hmrcmpsp[study] on its scheduler and workers: {error}") from error
    for worker, (version, faults) in found.items():
        if version != __version__:
            raise InputError(f"has hmrcmpsp {version}, but this is {__version__}", f"worker {worker}")
        if faults:
            raise InputError(faults, f"worker {worker}")


@contextmanager
def connected(address: str | None, workers: int) -> Iterator[Client]:
    """A client of the scheduler at `address`, or of a cluster of that many processes on loopback."""
    with ExitStack() as stack:
        # Dask logs tracebacks for what is handled here, and for each worker that dies.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if address is None:
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            address = stack.enter_context(_local_cluster(workers)).scheduler_address
        try:
            yield stack.enter_context(_client(address))
        except (CancelledError, CommClosedError) as error:
            raise HmrcError(f"lost the scheduler at {address}; the same command goes on from here") from error


def _client(address: str) -> Client:
    try:
        get_address_host_port(address)  # A client that is given a malformed address hangs at exit.
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error}", "--cluster") from None


def _local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        silence_logs=logging.CRITICAL,
    )
