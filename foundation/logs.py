"""Log formatters that keep tokens, passwords and alert text out of the logs."""

import json
import logging
import re
import traceback
from datetime import UTC, datetime
from typing import Any

_SECRETS = [
    (re.compile(r"(/a/|/key/|/confirm-email/|/set-password/|/twilio/\w+/\w+/)[\w:.%=-]+", re.IGNORECASE), r"\1…"),
    (re.compile(r"(://)[^\s/]*@"), r"\1…@"),
    (re.compile(r"\?[\w%.-]+=\S*"), "?…"),
    (re.compile(r"\b(Bearer) \S+"), r"\1 …"),
]


def without_secrets(text: str) -> str:
    for pattern, replacement in _SECRETS:
        text = pattern.sub(replacement, text)
    return text


def route_of(request: Any) -> str:
    """Returns the URL pattern that a request matched, such as "/a/<slug:token>". Unlike the path, it has no token."""
    match = getattr(request, "resolver_match", None)
    return f"/{match.route}" if match else ""


class Formatter(logging.Formatter):
    """Plain text. A record's `fields`, given through `extra`, follow its message."""

    def format(self, record: logging.LogRecord) -> str:
        entry = _entry(record)
        line = "{} {} {}: {}".format(*(entry.pop(key) for key in ("time", "level", "logger", "message")))
        failure = f"\n{entry.pop('stack')}{entry.pop('error')}" if "error" in entry else ""
        return " ".join([line, *(f"{key}={value}" for key, value in entry.items())]) + failure


class JsonFormatter(logging.Formatter):
    """One JSON object a line."""

    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(_entry(record), default=str)


def _entry(record: logging.LogRecord) -> dict[str, Any]:
    message, request = record.getMessage(), getattr(record, "request", None)
    if request and (route := route_of(request)):
        message = message.replace(request.path.encode("unicode_escape").decode(), route)
    entry: dict[str, Any] = {
        "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
        "level": record.levelname,
        "logger": record.name,
        "message": without_secrets(message),
        **getattr(record, "fields", {}),
    }
    if record.exc_info and (error := record.exc_info[1]):
        # Any other error's message may quote a row or a form, and so a sensitive alert.
        cause = f": {error}" if isinstance(error, OSError | AttributeError | NameError | ImportError) else ""
        entry["error"] = without_secrets(f"{type(error).__module__}.{type(error).__qualname__}{cause}")
        entry["stack"] = "".join(traceback.format_tb(record.exc_info[2]))
    return entry
