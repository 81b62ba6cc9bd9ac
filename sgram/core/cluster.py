"""Workers on other machines, through Dask. All that they need is sent: they read no files."""

from __future__ import annotations

import asyncio
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from copy import copy
from functools import cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Generic, NoReturn

from sgram.core.arguments import string, takes
from sgram.core.errors import SgramError, warn
from sgram.core.parallel import Item, Kept, Result, Shards, Shared

Future = Any  # Dask's, which is imported only when a cluster is wanted.

_CONNECT_SECONDS = 5
_FIRST_WORKER_SECONDS = 10
_REPLACEMENT_SECONDS = 60  # for a new worker, when the last has been lost
_POLL_SECONDS = 1.0


class ClusterError(SgramError):
    """A cluster that cannot be reached, or cannot do the work."""


def _an_address(value: Any) -> Any:
    """Dask's own clusters know theirs. Given None, Dask would start a new one."""
    return string(getattr(value, "scheduler_address", value))


class Cluster:
    """A Dask scheduler's workers, to pass as `jobs`. Close it, or use it in a `with` block.

    `bytes_sent` counts each model once, though every worker gets a copy. `bytes_received` counts
    results. Dask runs whatever code it is sent, so use it only on a network that you trust.
    """

    @takes(address=_an_address)
    def __init__(self, address: str) -> None:
        if find_spec("distributed") is None:
            raise ClusterError("a cluster needs Dask: pip install 'sgram[cluster]'")
        from distributed import Client

        self.address = address
        self.bytes_sent = self.bytes_received = 0
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, asyncio.TimeoutError) as error:
            raise ClusterError(
                f"no Dask scheduler answers at {address}. "
                "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
            ) from error
        try:
            self._live_workers(_FIRST_WORKER_SECONDS)
            self._check_versions()
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        """The number of the workers' threads."""
        return sum(self._live_workers().values())

    def shard(self, build: Callable[[Item], Kept], seeds: Iterable[Item]) -> Shards[Kept]:
        """Build a shard from each seed, on the worker where it will stay."""
        return _RemoteShards(self, _Parcel(build), seeds)

    def share(self, model: Kept) -> Shared[Kept]:
        """Send a model, for any number of tasks to use."""
        return _RemoteModel(self, self._send(_Parcel(model)))

    def close(self) -> None:
        """Disconnect, and so free all that the workers hold. They keep running."""
        self._client.close()

    def __enter__(self) -> Cluster:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Cluster at {self.address}>"

    def __reduce__(self) -> NoReturn:
        raise ClusterError(
            "a Cluster is a connection, and cannot be pickled or copied. "
            f"Pass its address, and call Cluster({self.address!r}) in the other process."
        )

    def _check_versions(self) -> None:
        def version() -> str | None:  # Local, so that it travels as code and needs no sgram.
            return import_module("sgram").__version__ if find_spec("sgram") else None

        for worker, found in self._client.run(version, on_error="ignore").items():
            if found != version():
                has = f"sgram {found}" if found else "no sgram"
                raise ClusterError(f"the worker {worker} has {has}: install sgram {version()}")

    def _live_workers(self, patience: float = _REPLACEMENT_SECONDS) -> dict[str, int]:
        """The threads of each worker, once there is at least one."""
        deadline = time.monotonic() + patience
        while self._client.status == "running":
            try:
                if threads := self._client.nthreads():
                    return dict(threads)
            except OSError:
                break
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"the scheduler has no workers. Start some with `dask worker {self.address}`."
                )
            time.sleep(_POLL_SECONDS / 10)
        raise self._disconnected()

    def _disconnected(self) -> ClusterError:
        return ClusterError(f"the connection to the scheduler at {self.address} is closed")

    def _submit(self, task: Callable[..., Any], *arguments: Any, home: str | None = None) -> Future:
        import dask

        if self._client.status != "running":
            raise self._disconnected()
        self.bytes_sent += sum(len(each.data) for each in arguments if isinstance(each, _Parcel))
        # Dask would advise scattering large arguments, but it cannot restore those after a loss.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            return self._client.submit(task, *arguments, workers=home, pure=False)

    def _send(self, parcel: _Parcel) -> Future:
        """Workers fetch it from one another, when a task of theirs first needs it."""
        return self._submit(copy, parcel)

    def _fetch(self, future: Callable[[], Future], if_slow: Callable[[], object]) -> Any:
        """Wait for a result. `if_slow` looks after the workers, and may replace the future."""
        from distributed import KilledWorker

        seconds = _POLL_SECONDS
        while True:
            try:
                parcel = future().result(seconds)
            except asyncio.TimeoutError:
                seconds *= 1 + (future().status == "finished")  # The transfer needs longer.
                if_slow()
            except CancelledError as error:
                raise self._disconnected() from error
            except KilledWorker as error:
                raise ClusterError("workers keep dying on one task; check their memory") from error
            else:
                self.bytes_received += len(parcel.data)
                return parcel.contents


class _Parcel:
    """Something pickled once and unpickled once in each process, however Dask moves it about."""

    def __init__(self, contents: object) -> None:
        import cloudpickle

        self.data: bytes = cloudpickle.dumps(contents)

    @cached_property
    def contents(self) -> Any:
        return pickle.loads(self.data)

    def __getstate__(self) -> dict[str, bytes]:
        return {"data": self.data}

    def __sizeof__(self) -> int:
        return len(self.data)


class _RemoteModel(Generic[Kept]):
    """Any worker can take any item, so Dask itself repeats the tasks of one that is lost."""

    def __init__(self, cluster: Cluster, model: Future) -> None:
        self._cluster, self._model = cluster, model

    def map(
        self, function: Callable[[Kept, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result]:
        cluster, running = self._cluster, deque[Future]()
        sent, ahead = cluster._send(_Parcel(function)), 4 * cluster.size

        def oldest() -> Result:
            future = running.popleft()
            return cluster._fetch(lambda: future, cluster._live_workers)

        for item in items:
            running.append(cluster._submit(_apply, sent, self._model, _Parcel(item)))
            if len(running) > ahead:
                yield oldest()
        while running:
            yield oldest()


class _RemoteShards(Generic[Kept]):
    """Each shard is pinned to a worker, or Dask would move it to balance the load.

    Its seed and its steps are kept here, to repeat on another worker if that one is lost.
    """

    def __init__(self, cluster: Cluster, build: _Parcel, seeds: Iterable[Any]) -> None:
        self._cluster, self._build = cluster, build
        self._seeds = [_Parcel(seed) for seed in seeds]
        self._steps: list[_Parcel] = []
        self._homes: dict[int, str] = {}
        self._states: dict[int, Future] = {}  # (the shard, the result of its last step)
        self._house(range(len(self._seeds)), cluster._live_workers())

    def map(self, read: Callable[[Kept], Result]) -> Iterator[Result]:
        return self._results(_read, self._cluster._send(_Parcel(read)))

    def advance(self, step: Callable[[Kept], Result]) -> Iterator[Result]:
        self._steps.append(_Parcel(step))
        self._take_step(self._steps[-1], range(len(self._seeds)))
        return self._results(_last_result)

    def _house(self, shards: Iterable[int], threads: dict[str, int]) -> None:
        """Build these shards on the least busy workers, and bring them up to date."""
        shards, loads = list(shards), Counter(self._homes.values())
        build = self._cluster._send(self._build)
        for k in shards:
            home = self._homes[k] = min(threads, key=lambda each: (loads[each] + 1) / threads[each])
            loads[home] += 1
            self._states[k] = self._cluster._submit(_build, build, self._seeds[k], home=home)
        for step in self._steps:
            self._take_step(step, shards)

    def _take_step(self, step: _Parcel, shards: Iterable[int]) -> None:
        sent = self._cluster._send(step)
        for k in shards:
            self._states[k] = self._at_home(k, _advance, sent)

    def _at_home(self, k: int, task: Callable[..., Any], *arguments: Future) -> Future:
        return self._cluster._submit(task, self._states[k], *arguments, home=self._homes[k])

    def _results(self, task: Callable[..., _Parcel], *arguments: Future) -> Iterator[Any]:
        waiting = {k: self._at_home(k, task, *arguments) for k in self._states}

        def replace_lost() -> None:
            threads = self._cluster._live_workers()
            if lost := [k for k, home in self._homes.items() if home not in threads]:
                warn("a worker was lost: building its shards again on the others")
                self._house(lost, threads)
                waiting.update(
                    {k: self._at_home(k, task, *arguments) for k in lost if k in waiting}
                )

        for k in range(len(self._seeds)):
            yield self._cluster._fetch(partial(waiting.get, k), replace_lost)
            del waiting[k]


# The tasks, which run on the workers.

_State = tuple[Any, _Parcel | None]


def _apply(function: _Parcel, model: _Parcel, item: _Parcel) -> _Parcel:
    return _Parcel(function.contents(model.contents, item.contents))


def _build(build: _Parcel, seed: _Parcel) -> _State:
    return build.contents(seed.contents), None


def _advance(state: _State, step: _Parcel) -> _State:
    shard = copy(state[0])  # Dask may run a task twice, so its input must stay as it was.
    return shard, _Parcel(step.contents(shard))


def _last_result(state: _State) -> Any:
    return state[1]


def _read(state: _State, read: _Parcel) -> _Parcel:
    return _Parcel(read.contents(state[0]))
