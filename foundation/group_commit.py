"""Lets many small writes share one SQLite transaction.

SQLite has one writer at a time, and during a blast that is usually the engine. Threads that each waited for the write
lock would fall behind a flood of acknowledgements, so the one that gets the lock does the work of all that are waiting.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager

from django.db import OperationalError, connection, transaction

_waiting: deque[tuple[Callable[[], None], Future[None]]] = deque()
_lock = threading.Lock()


def commit(work: Callable[[], None]) -> None:
    """Does the work atomically, perhaps in another thread. Returns once it is committed, or raises its error."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        with transaction.atomic():
            return work()
    outcome: Future[None] = Future()
    _waiting.append((work, outcome))
    with _lock:
        if not outcome.done():
            _commit_all_waiting()
    return outcome.result()


@contextmanager
def _begin_with_fast_retry() -> Iterator[None]:
    """Begins a transaction, retrying every millisecond.

    SQLite's own busy handler slows to ten tries a second, and misses the engine's short gaps.
    """
    seconds = connection.settings_dict["OPTIONS"]["timeout"]
    give_up_at = time.monotonic() + seconds
    with ExitStack() as stack, connection.cursor() as cursor:
        cursor.execute("PRAGMA busy_timeout = 1")
        try:
            while not connection.in_atomic_block:
                try:
                    stack.enter_context(transaction.atomic())
                except OperationalError as error:
                    if "locked" not in str(error) or time.monotonic() > give_up_at:
                        raise
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {seconds * 1000}")
        yield


def _commit_all_waiting() -> None:
    done = []
    try:
        with _begin_with_fast_retry():
            while _waiting:
                work, outcome = _waiting.popleft()
                try:
                    with transaction.atomic():
                        work()
                    done.append(outcome)
                except Exception as error:
                    outcome.set_exception(error)
    except Exception as error:
        for outcome in done + [_waiting.popleft()[1] for _ in range(len(_waiting))]:
            outcome.set_exception(error)
    else:
        for outcome in done:
            outcome.set_result(None)
