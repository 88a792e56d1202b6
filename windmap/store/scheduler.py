"""Where the chunks are computed: on local threads, or on a dask cluster."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

import dask
from dask.system import CPU_COUNT

from windmap import __version__
from windmap.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_ANSWER_SECONDS = 4
# Long enough for dask to restart a worker that died.
_REPLACEMENT_SECONDS = 15
# Each job in flight holds a chunk in memory, and one process has to write what they all return.
_MOST_THREADS = 8
_MOST_CLUSTER_JOBS = 32


@contextmanager
def connect(address: str | None) -> Iterator["Client | None"]:
    """A client of the dask scheduler at `address`, or None for local threads.

    Raises `InputError` within seconds if the scheduler does not answer or has no workers.

    >>> with connect(None) as client:
    ...     print(client)
    None
    """
    if address is None:
        yield None
        return
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs the cluster extra. Install it with: pip install 'windmap[cluster]'"
        ) from error
    with _without_tracebacks():
        try:
            _greet(address)
            # Not the default client, so that the small computations of a build stay in this process.
            client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        # Another kind of server, such as the dashboard, has its reply taken for the size of a message.
        except (OSError, MemoryError) as error:
            raise InputError(
                f"No dask scheduler answered at {address} within {_ANSWER_SECONDS} s. "
                "Check the address and that `dask scheduler` runs there, or build without a scheduler."
            ) from error
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"{address} is not a usable scheduler address ({error}). Give one such as tcp://HOST:8786."
            ) from error
        try:
            _check_workers(client, address)
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=_ANSWER_SECONDS)


def _greet(address: str) -> None:
    """Shake hands under a time limit: dask's client waits for ever on a port that stays silent."""
    from distributed import Security, comm

    async def shake_hands() -> None:
        async with asyncio.timeout(_ANSWER_SECONDS):
            channel = await comm.connect(address, **Security().get_connection_args("client"))
            await channel.close()

    # In a thread, since a notebook already runs an event loop in this one.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, shake_hands()).result()


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Silence dask's own account of a lost connection, which is raised here as one message."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def _check_workers(client: "Client", address: str) -> None:
    deadline = time.monotonic() + _ANSWER_SECONDS
    while not (threads := _threads(client)):
        if time.monotonic() > deadline:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with: dask worker {address}"
            )
        time.sleep(0.1)
    log.info("Computing on the cluster at %s (%d threads)", address, threads)


def _threads(client: "Client") -> int:
    """The number of threads that the cluster has now."""
    try:
        if client.status == "running":
            return sum(client.nthreads(callback_timeout=_REPLACEMENT_SECONDS).values())
    except (OSError, RuntimeError, AttributeError, CancelledError) as error:
        # The last three are what a client raises if it closes during the call.
        raise _scheduler_lost() from error
    raise _scheduler_lost()


def _scheduler_lost() -> ConnectionError:
    return ConnectionError("The dask scheduler stopped answering. Start it again, and repeat the build.")


def run_in_order(
    jobs: Iterable[Callable[[], Result]], client: "Client | None" = None
) -> Generator[Result, None, None]:
    """The result of each job, in order. Only a few jobs run ahead of the caller, which bounds the memory.

    >>> list(run_in_order([lambda: 1, lambda: 2]))
    [1, 2]
    """
    return _on_threads(iter(jobs)) if client is None else _on_cluster(iter(jobs), client)


def _on_threads(jobs: Iterator[Callable[[], Result]]) -> Generator[Result, None, None]:
    threads = dask.config.get("num_workers", None) or min(CPU_COUNT, _MOST_THREADS)
    pool = ThreadPoolExecutor(threads)
    try:
        running = deque(pool.submit(job) for job in islice(jobs, threads + 1))
        while running:
            yield running.popleft().result()
            running.extend(pool.submit(job) for job in islice(jobs, 1))
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: Iterator[Callable[[], Result]], client: "Client") -> Generator[Result, None, None]:
    import cloudpickle

    running: deque[Future] = deque()
    try:
        while True:
            room = min(2 * _threads(client) + 1, _MOST_CLUSTER_JOBS) - len(running)
            for job in islice(jobs, max(room, 0)):
                # As bytes, the job is opened by a worker alone, and the scheduler needs no windmap.
                running.append(
                    client.submit(_remote_runner(), cloudpickle.dumps(job), __version__, pure=False)
                )
            if not running:
                return
            yield _result(running[0], client)
            running.popleft().release()
    finally:
        for future in running:
            future.release()


def _remote_runner() -> Callable[[bytes, str], Any]:
    """A local function travels by value, so it can speak up on a worker that lacks windmap."""

    def windmap_chunk(job: bytes, version: str) -> Any:
        import pickle

        import windmap

        if windmap.__version__ != version:
            raise ImportError(f"it has windmap {windmap.__version__}")
        return pickle.loads(job)()

    return windmap_chunk


def _result(future: "Future", client: "Client") -> Any:
    """Wait for a job, which dask moves to another worker if its own dies, for as long as there are any."""
    from distributed import KilledWorker

    last_seen = time.monotonic()
    while True:
        try:
            # The time limit covers the wait, not the transfer of the result.
            return future.result(timeout=1)
        except TimeoutError:
            if future.status == "error":
                raise
        except CancelledError as error:
            raise _scheduler_lost() from error
        except KilledWorker as error:
            raise ConnectionError(
                "Several workers died on the same chunk. Give the workers more memory for each thread."
            ) from error
        except ImportError as error:
            raise InputError(
                f"A worker cannot run this build: {error}. Install windmap {__version__} on every worker."
            ) from error
        if _threads(client):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _REPLACEMENT_SECONDS:
            raise ConnectionError(
                f"Every worker of the cluster is gone, and none came back within {_REPLACEMENT_SECONDS} s. "
                "Start the workers again, and repeat the build."
            )
