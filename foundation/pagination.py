"""Pagination for list pages."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest

Row = TypeVar("Row")


def page_of(
    request: HttpRequest, rows: QuerySet[Model, Row] | Sequence[Row], size: int = 50, *, count: int | None = None
) -> "Page[Any]":
    """Returns the page that `?page=` asks for, to show with foundation/paging.html. Give `count` if known."""
    paginator = Paginator(rows, size)
    if count is not None:
        vars(paginator)["count"] = count
    return paginator.get_page(request.GET.get("page"))
