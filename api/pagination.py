"""Page-number pagination: `?page=` and `?pageSize=`."""

from functools import cache
from typing import Any

from django.conf import settings
from django.core.paginator import Page, Paginator
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response

from api.serializers.base import PageQuerySerializer, Serializer


class _LenientPaginator(Paginator):  # type: ignore[type-arg]  # Generic only in its stubs.
    def page(self, number: int | str) -> Page[Any]:
        """Returns an empty page, not an error, for a number past the end."""
        end = int(number) * self.per_page
        return Page(self.object_list[end - self.per_page : end], int(number), self)


class ApiPagination(PageNumberPagination):
    """Answers 400 to a bad page number or size, and builds links from HAN_BASE_URL, not from the Host header."""

    django_paginator_class = _LenientPaginator
    page_size_query_param = "pageSize"

    def get_page_size(self, request: Request) -> int:
        return _validated(request, self.page_size_query_param)

    def get_page_number(self, request: Request, paginator: "Paginator[Any]") -> int:
        return _validated(request, self.page_query_param)

    def get_next_link(self) -> str | None:
        assert self.page is not None
        return self._link(self.page.number + 1) if self.page.has_next() else None

    def get_previous_link(self) -> str | None:
        assert self.page is not None
        return self._link(self.page.number - 1) if self.page.has_previous() else None

    def get_paginated_response(self, data: Any, **extra: object) -> Response:
        """`extra` adds keys before "results"."""
        body = super().get_paginated_response(data).data
        results = body.pop("results")
        return Response({**body, **extra, "results": results})

    def _link(self, number: int) -> str:
        assert self.request is not None
        query = self.request.query_params.copy()
        query[self.page_query_param] = str(number)
        return f"{settings.HAN_BASE_URL}{self.request.path}?{query.urlencode()}"


def _validated(request: Request, parameter: str) -> int:
    given = {parameter: request.query_params[parameter]} if parameter in request.query_params else {}
    return int(PageQuerySerializer.parse(given)[parameter])


@cache
def page_serializer(item: type[Serializer], **extra: type[Serializer]) -> Any:
    """Returns a serializer that describes, for OpenAPI, a page of `item`s and any `extra` lists beside them."""
    fields: dict[str, Any] = {
        "count": serializers.IntegerField(help_text="On all pages"),
        "next": serializers.CharField(allow_null=True),
        "previous": serializers.CharField(allow_null=True),
        "results": item(many=True),
    }
    name = f"{item.__name__.removesuffix('Serializer')}Page"
    return inline_serializer(name, fields | {key: each(many=True) for key, each in extra.items()})
