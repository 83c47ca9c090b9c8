"""Reading a request's body, within limits of size and depth."""

import json
from collections.abc import Mapping
from itertools import pairwise
from typing import IO, Any, NoReturn

from rest_framework.parsers import BaseParser

from console.api.errors import Rejected
from foundation.errors import Invalid

MB = 2**20
DEEPEST = 8


class BytesParser(BaseParser):
    largest: int

    def parse(self, stream: IO[Any], media_type: str | None = None, context: Mapping[str, Any] | None = None) -> Any:
        assert context
        # Django hands over no more than the stated length, so the limit can be held before a byte is read.
        stated = int(context["request"].META["CONTENT_LENGTH"])
        if stated > self.largest:
            raise Rejected(413, f"The body can be up to {self.largest // MB} MB.")
        try:
            content = stream.read()
        except OSError:
            content = b""
        if len(content) != stated:
            raise Invalid.field("Content-Length", "The body is shorter than this says.")
        return self.read(content)

    def read(self, content: bytes) -> Any:
        return content


class JsonParser(BytesParser):
    media_type = "application/json"
    largest = 2 * MB

    def read(self, content: bytes) -> dict[str, Any]:
        too_deep = Invalid.field("", f"The body can be nested up to {DEEPEST} levels deep.")
        try:
            data = json.loads(content, object_pairs_hook=_without_repeats, parse_constant=_not_a_number)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}, column {error.colno}"
            raise Invalid.field("", f"The body is not valid JSON at {where} ({error.msg}).") from None
        except UnicodeDecodeError:
            raise Invalid.field("", "The body is not UTF-8.") from None
        except ValueError:
            raise Invalid.field("", "The body holds a number that is too long.") from None
        except RecursionError:
            raise too_deep from None
        if not isinstance(data, dict):
            raise Invalid.field("", "The body must be a JSON object.")
        level: list[Any] = [data]
        for _ in range(DEEPEST):
            inside = (value for each in level for value in (each.values() if isinstance(each, dict) else each))
            level = [value for value in inside if isinstance(value, dict | list)]
        if level:
            raise too_deep
        return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Otherwise the last of two "sensitive" keys would silently win."""
    data = dict(pairs)
    if len(data) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise Invalid.field(repeated[:60], "This key appears twice.")
    return data


def _not_a_number(name: str) -> NoReturn:
    raise Invalid.field("", f"{name} is not valid JSON.")
