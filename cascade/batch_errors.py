"""Processes a batch so that one item's error does not stop the others."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def run_all_then_raise(items: Iterable[Item], work: Callable[[Item], object]) -> None:
    """Runs `work` on every item, then raises the first error, so that the job is still logged and shown as failing."""
    first: Exception | None = None
    for item in items:
        try:
            work(item)
        except Exception as error:
            first = first or error
    if first:
        raise first
