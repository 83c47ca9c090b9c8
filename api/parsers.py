"""Parsers for request bodies, with limits on size and depth."""

import json
from collections.abc import Mapping
from itertools import pairwise
from typing import IO, Any, NoReturn

from rest_framework.parsers import BaseParser

from alerts import attachments
from api.errors import HttpError
from cascade.formats import MAX_BYTES
from foundation.errors import Invalid

MB = 2**20
MAX_DEPTH = 8


class BytesParser(BaseParser):
    """Reads a whole body of up to `max_bytes`."""

    max_bytes: int

    def parse(self, stream: IO[Any], media_type: str | None = None, context: Mapping[str, Any] | None = None) -> Any:
        assert context
        # Django reads no more than Content-Length, so the limit can be checked before a byte is read.
        length = int(context["request"].META["CONTENT_LENGTH"])
        if length > self.max_bytes:
            raise HttpError(413, f"The body can be up to {self.max_bytes // MB} MB.")
        try:
            content = stream.read()
        except OSError:
            content = b""
        if len(content) != length:
            raise Invalid.field("Content-Length", "The body is shorter than this says.")
        return self.decode(content)

    def decode(self, content: bytes) -> Any:
        return content


class FileParser(BytesParser):
    media_type = "application/octet-stream"
    max_bytes = attachments.MAX_FILE_BYTES


class XmlParser(BytesParser):
    media_type = "application/xml"
    max_bytes = MAX_BYTES


class TextXmlParser(XmlParser):
    media_type = "text/xml"


class JsonParser(BytesParser):
    media_type = "application/json"
    max_bytes = 2 * MB

    def decode(self, content: bytes) -> dict[str, Any]:
        too_deep = Invalid.field("", f"The body can be nested up to {MAX_DEPTH} levels deep.")
        try:
            data = json.loads(content, object_pairs_hook=_reject_duplicate_keys, parse_constant=_reject_constant)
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
        for _ in range(MAX_DEPTH):
            inside = (value for each in level for value in (each.values() if isinstance(each, dict) else each))
            level = [value for value in inside if isinstance(value, dict | list)]
        if level:
            raise too_deep
        return data


def _reject_duplicate_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds an object, refusing duplicate keys: the last of two "sensitive" keys would silently win."""
    data = dict(pairs)
    if len(data) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise Invalid.field(repeated[:60], "This key appears twice.")
    return data


def _reject_constant(name: str) -> NoReturn:
    raise Invalid.field("", f"{name} is not valid JSON.")
