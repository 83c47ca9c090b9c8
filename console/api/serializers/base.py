"""What the API's serializers share."""

from collections.abc import Mapping
from datetime import UTC
from functools import cache
from typing import Any

from drf_spectacular.utils import inline_serializer
from rest_framework import serializers as s

from console.api.errors import STATUSES
from directory.models import Jurisdiction

LARGEST_ID = 2**63 - 1
LARGEST_PAGE = 200


class Shape(s.Serializer[Any]):
    pass


class Input(Shape):
    @classmethod
    def read(cls, data: Any, *, partial: bool = False) -> dict[str, Any]:
        reader = cls(data=data, partial=partial)
        reader.is_valid(raise_exception=True)
        return dict(reader.validated_data)

    def to_internal_value(self, data: Any) -> Any:
        """An unknown key is an error: a misspelt filter or field that was ignored would pass for a success."""
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            known = ", ".join(self.fields)
            message = f"This is not one of: {known}." if known else "Nothing is expected here."
            raise s.ValidationError({key[:60]: [message] for key in unknown[:20]})
        return super().to_internal_value(data)


class Paged(Input):
    page = s.IntegerField(min_value=1, max_value=1_000_000, default=1)
    pageSize = s.IntegerField(min_value=1, max_value=LARGEST_PAGE, default=50)


class Error(Shape):
    field = s.CharField(allow_null=True, help_text="The key, parameter or header at fault; null if no single one is")
    code = s.ChoiceField([code for code, _ in STATUSES.values()])
    message = s.CharField()


ERRORS = inline_serializer("Errors", {"errors": Error(many=True)})


@cache
def page_of(shape: type[Shape], **more: type[Shape]) -> Any:
    """The description of what `Call.page` gives."""
    fields: dict[str, Any] = {
        "count": s.IntegerField(help_text="On all pages"),
        "next": s.CharField(allow_null=True),
        "previous": s.CharField(allow_null=True),
        "results": shape(many=True),
    }
    return inline_serializer(f"{shape.__name__}Page", fields | {key: each(many=True) for key, each in more.items()})


def moment(**options: Any) -> s.DateTimeField:
    return s.DateTimeField(default_timezone=UTC, **options)


def text(longest: int, **options: Any) -> s.CharField:
    """Optional, and may be empty."""
    return s.CharField(max_length=longest, required=False, allow_blank=True, **options)


def an_id(**options: Any) -> s.IntegerField:
    return s.IntegerField(min_value=1, max_value=LARGEST_ID, **options)


class Place(s.CharField):
    """A jurisdiction, by its code."""

    def run_validation(self, data: Any = s.empty) -> Any:
        code = super().run_validation(data)
        if place := Jurisdiction.objects.filter(code=code.upper()).first():
            return place
        raise s.ValidationError("No jurisdiction has this code.")
