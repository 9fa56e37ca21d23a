"""Overlap two stages of a job, where both are libraries that release Python's lock."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")


def ahead(items: Iterable[Item], count: int = 1) -> Generator[Item]:
    """The same items and errors. A second thread makes the next `count` while one is in use."""
    source = iter(items)
    with ThreadPoolExecutor(1) as pool:
        coming = deque(pool.submit(list, islice(source, 1)) for _ in range(count))
        while made := coming.popleft().result():
            coming.append(pool.submit(list, islice(source, 1)))
            yield made.pop()
