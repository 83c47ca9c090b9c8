"""Log lines that carry no link tokens and no alert's words."""

import logging
import re
import traceback
from typing import Any

_TOKEN = re.compile(r"(/a/|/key/|/confirm-email/|/set-password/)[\w:-]+")


class Formatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None
        return _TOKEN.sub(r"\1…", super().format(record))

    def formatException(self, ei: Any) -> str:
        """The stack and the error's type. Its message may quote a row or a form, and so a sensitive alert."""
        kind, error, stack = ei
        cause = f": {error}" if isinstance(error, OSError | AttributeError | NameError | ImportError) else ""
        return "".join(traceback.format_tb(stack)) + f"{kind.__module__}.{kind.__qualname__}{cause}"
