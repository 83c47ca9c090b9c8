from collections.abc import Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest

Row = TypeVar("Row")


def page_of(request: HttpRequest, rows: QuerySet[Model, Row] | Sequence[Row], size: int = 50) -> "Page[Any]":
    """The page that `?page=` asks for, to be shown with parts/paging.html."""
    return Paginator(rows, size).get_page(request.GET.get("page"))
