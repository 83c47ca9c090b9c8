"""Working through a queue so that one bad item holds up no other."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def each_apart(items: Iterable[Item], work: Callable[[Item], object]) -> None:
    """The first error is raised at the end, so that the job is still logged and shown as failing."""
    first: Exception | None = None
    for item in items:
        try:
            work(item)
        except Exception as error:
            first = first or error
    if first:
        raise first
