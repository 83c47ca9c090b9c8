"""Fetches one feed and its messages. Runs in its own thread, within size, time and count limits, and stores nothing."""

import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from cascade.feeds.entries import Entry, read_entries
from cascade.feeds.models import Subscription
from cascade.feeds.signatures import signed_part
from cascade.formats import CapAlert, MessageError, read_message
from foundation import safe_http

logger = logging.getLogger(__name__)
MAX_DOCUMENT_BYTES = 5_000_000
MAX_POLL_BYTES = 20_000_000
MAX_MESSAGES = 200
FEED_SECONDS = 15.0
MESSAGE_SECONDS = 10.0
POLL_SECONDS = 25.0
"""No further message is begun after this long."""
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_ACCEPT_FEED = "application/atom+xml, application/rss+xml, application/xml;q=0.9, */*;q=0.1"
_ACCEPT_CAP = "application/cap+xml, application/xml;q=0.9, */*;q=0.1"


@dataclass(frozen=True)
class FetchedEntry:
    key: str
    title: str
    message: CapAlert | None = None
    problem: str = ""
    is_temporary: bool = False
    """The entry could not be reached, so it is tried again."""
    size: int = 0


@dataclass
class FetchResult:
    error: str = ""
    found: list[FetchedEntry] = field(default_factory=list)
    validators: Mapping[str, str] = field(default_factory=dict)
    has_more: bool = False


def fetch_feed(subscription: Subscription, settled: set[str], tried: Mapping[str, datetime]) -> FetchResult:
    """Fetches the feed's new entries, skipping those in `settled`.

    Entries that were `tried` and failed go last, least recently tried first, so that they block no others.
    """
    try:
        return _fetch_feed(subscription, settled, tried)
    except (safe_http.Failure, MessageError) as error:
        return FetchResult(error=str(error))
    except Exception:
        logger.exception("Feed %s could not be read", subscription.pk)
        return FetchResult(error="The portal could not read it. The server's log has the cause.")


def _fetch_feed(subscription: Subscription, settled: set[str], tried: Mapping[str, datetime]) -> FetchResult:
    started = time.monotonic()
    headers = subscription.validators | {"Accept": _ACCEPT_FEED}
    reply = safe_http.get(subscription.url, headers=headers, seconds=FEED_SECONDS, most_bytes=MAX_DOCUMENT_BYTES)
    if reply.status == 304 and subscription.validators:
        return FetchResult(validators=subscription.validators)
    entries = [entry for entry in read_entries(_body(reply), reply.url) if entry.key not in settled]
    entries.sort(key=lambda entry: tried[entry.key].timestamp() if entry.key in tried else 0)
    result, size = FetchResult(), 0
    for entry in entries:
        if len(result.found) >= MAX_MESSAGES or size > MAX_POLL_BYTES or time.monotonic() - started > POLL_SECONDS:
            result.has_more = entry.key not in tried
            return result
        result.found.append(_fetch_entry(entry, subscription.certificates))
        size += result.found[-1].size
    # Keep no validators while an entry needs a retry: a "not modified" reply would hide it.
    if not any(found.is_temporary for found in result.found):
        values = {
            request_header: reply.headers.get(response_header, "")
            for response_header, request_header in _CONDITIONS.items()
        }
        result.validators = {
            request_header: value
            for request_header, value in values.items()
            if 0 < len(value) < 500 and value.isprintable()
        }
    return result


def _body(reply: safe_http.Reply) -> bytes:
    if not reply.ok:
        raise safe_http.Failure(f"The server answered with HTTP status {reply.status}.")
    return reply.body


def _fetch_entry(entry: Entry, certificates: str) -> FetchedEntry:
    found = FetchedEntry(entry.key, entry.title)
    try:
        data = entry.embedded or _download(entry.link)
        found = replace(found, size=len(data))
        message = read_message(signed_part(data, certificates) if certificates else data).message
    except (safe_http.Forbidden, safe_http.TooLarge, MessageError) as error:
        return replace(found, problem=str(error))
    except safe_http.Failure as error:
        return replace(found, problem=str(error), is_temporary=True)
    except Exception:
        logger.exception("A feed's message could not be read")
        return replace(found, problem="The portal could not read it. The server's log has the cause.")
    if not isinstance(message, CapAlert):
        return replace(found, problem="It is an EDXL envelope, not a CAP message.")
    return replace(found, message=message)


def _download(link: str) -> bytes:
    if not link:
        raise MessageError("The entry neither holds a CAP message nor links to one.")
    headers = {"Accept": _ACCEPT_CAP}
    return _body(safe_http.get(link, headers=headers, seconds=MESSAGE_SECONDS, most_bytes=MAX_DOCUMENT_BYTES))
