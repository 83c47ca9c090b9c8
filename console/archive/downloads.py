from collections.abc import Iterator
from itertools import chain, islice

from django.http import StreamingHttpResponse
from django.utils.text import slugify

from alerts.models import Alert


def file_name(alert: Alert, ending: str) -> str:
    """Never the title, which may be sensitive. A partner's identifier can hold any character."""
    return f"{slugify(alert.identifier)[:60].upper() or alert.pk}-{ending}"


def spreadsheet(lines: Iterator[str], name: str) -> StreamingHttpResponse:
    """It starts with the byte order mark, by which Excel knows UTF-8."""
    chunks = chain(["\ufeff"], iter(lambda: "".join(islice(lines, 500)), ""))
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8", headers=headers)
