"""Running work on several cores or machines, with results in the order of the input.

`Workers` are the threads of this process, or a `sgram.core.cluster.Cluster`. They keep two kinds of
thing between tasks: shards, each in one place, and models, in every place.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, TypeVar, cast

from sgram.core.arguments import whole
from sgram.core.errors import InputError, check_range

Item = TypeVar("Item")
Result = TypeVar("Result")
Kept = TypeVar("Kept")
Kept_co = TypeVar("Kept_co", covariant=True)


class Shards(Protocol[Kept_co]):
    """Pieces of a job that stay where they were built."""

    def map(self, read: Callable[[Kept_co], Result]) -> Iterator[Result]:
        """The result for each shard of a function that changes none."""

    def advance(self, step: Callable[[Kept_co], Result]) -> Iterator[Result]:
        """The same for one that may set attributes, but not write into their old values.

        It must be deterministic, as a lost shard is built again by repeating its steps.
        """


class Shared(Protocol[Kept_co]):
    """A model that each worker receives only once."""

    def map(
        self, function: Callable[[Kept_co, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result]:
        """`function(model, item)` for each item, reading only a few ahead."""


class Workers(Protocol):
    @property
    def size(self) -> int:
        """How many tasks can run at once."""

    def shard(self, build: Callable[[Item], Kept], seeds: Iterable[Item]) -> Shards[Kept]: ...

    def share(self, model: Kept) -> Shared[Kept]: ...


#: A number of threads, None for one on each core, or a cluster.
Jobs = int | Workers | None


def workers_for(jobs: Jobs) -> Workers:
    return cast(Workers, jobs) if hasattr(jobs, "shard") else _Threads(_thread_count(jobs))


def local_jobs(jobs: Jobs) -> int | None:
    """The threads for work that stays on this machine."""
    return None if jobs is None or hasattr(jobs, "shard") else _thread_count(jobs)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int | None = None
) -> Iterator[Result]:
    """Like `map`, on `jobs` threads (all cores by default), reading only a few items ahead."""
    jobs = _thread_count(jobs)
    if jobs == 1:
        yield from map(function, items)
        return
    running: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(jobs)
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > 2 * jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _thread_count(jobs: Jobs) -> int:
    if jobs is None:
        return usable_cores()
    try:
        count = whole(jobs)
    except InputError as error:
        raise error.about("jobs") from None
    check_range("jobs", count, 1)
    return count


@dataclass(frozen=True)
class _Threads:
    size: int

    def shard(self, build: Callable[[Item], Kept], seeds: Iterable[Item]) -> Shards[Kept]:
        return _LocalShards(list(ordered_map(build, seeds, self.size)), self.size)

    def share(self, model: Kept) -> Shared[Kept]:
        return _LocalModel(model, self.size)


@dataclass(frozen=True)
class _LocalShards(Generic[Kept]):
    shards: list[Kept]
    jobs: int

    def map(self, read: Callable[[Kept], Result]) -> Iterator[Result]:
        return ordered_map(read, self.shards, self.jobs)

    def advance(self, step: Callable[[Kept], Result]) -> Iterator[Result]:
        return self.map(step)


@dataclass(frozen=True)
class _LocalModel(Generic[Kept]):
    model: Kept
    jobs: int

    def map(
        self, function: Callable[[Kept, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result]:
        return ordered_map(partial(function, self.model), items, self.jobs)
