"""HTTP responses that a browser saves as a file."""

from collections.abc import Iterable
from itertools import chain, islice

from django.http import HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

_PARTS_IN_A_CHUNK = 500


def download(content: bytes, name: str, content_type: str = "application/octet-stream") -> HttpResponse:
    return HttpResponse(content, content_type=content_type, headers=_attachment_headers(name))


def streaming_download(parts: Iterable[str], name: str, content_type: str) -> StreamingHttpResponse:
    """Streams text as it is generated. Parts are joined into chunks, since each chunk costs the server a write."""
    rest = iter(parts)
    chunks = map("".join, iter(lambda: list(islice(rest, _PARTS_IN_A_CHUNK)), []))
    return StreamingHttpResponse(
        chunks, content_type=f"{content_type}; charset=utf-8", headers=_attachment_headers(name)
    )


def csv_download(lines: Iterable[str], name: str) -> StreamingHttpResponse:
    """Streams lines of CSV, after a byte order mark, without which Excel garbles every accent."""
    return streaming_download(chain(["\ufeff"], lines), name, "text/csv")


def _attachment_headers(name: str) -> dict[str, str]:
    return {"Content-Disposition": content_disposition_header(True, name) or "attachment"}
