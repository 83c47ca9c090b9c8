"""Base serializers and shared fields."""

from collections.abc import Mapping
from datetime import UTC
from typing import Any

from drf_spectacular.utils import inline_serializer
from rest_framework import serializers

from api.errors import STATUSES
from directory.models import Jurisdiction

MAX_ID = 2**63 - 1
MAX_PAGE_SIZE = 200


# The base of all the API's serializers. Those that only write responses use it directly.
class Serializer(serializers.Serializer[Any]):
    pass


# The base of the serializers that validate a request's query or body.
class StrictSerializer(Serializer):
    @classmethod
    def parse(cls, data: Any, *, partial: bool = False) -> dict[str, Any]:
        """Returns the validated data, or raises ValidationError."""
        serializer = cls(data=data, partial=partial)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def to_internal_value(self, data: Any) -> Any:
        """Rejects unknown keys: ignoring a misspelled filter or field would look like success."""
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            known = ", ".join(self.fields)
            message = f"This is not one of: {known}." if known else "Nothing is expected here."
            raise serializers.ValidationError({key[:60]: [message] for key in unknown[:20]})
        return super().to_internal_value(data)


class PageQuerySerializer(StrictSerializer):
    page = serializers.IntegerField(min_value=1, max_value=1_000_000, default=1)
    pageSize = serializers.IntegerField(min_value=1, max_value=MAX_PAGE_SIZE, default=50)


class ErrorSerializer(Serializer):
    field = serializers.CharField(
        allow_null=True, help_text="The key, parameter or header at fault; null if no single one is"
    )
    code = serializers.ChoiceField([code for code, _ in STATUSES.values()])
    message = serializers.CharField()


ERRORS = inline_serializer("Errors", {"errors": ErrorSerializer(many=True)})


def datetime_field(**options: Any) -> serializers.DateTimeField:
    return serializers.DateTimeField(default_timezone=UTC, **options)


def optional_text_field(max_length: int, **options: Any) -> serializers.CharField:
    """Returns a text field that may be omitted or blank."""
    return serializers.CharField(max_length=max_length, required=False, allow_blank=True, **options)


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_ID, **options)


class JurisdictionField(serializers.CharField):
    """A jurisdiction, by its code."""

    def run_validation(self, data: Any = serializers.empty) -> Any:
        code = super().run_validation(data)
        if jurisdiction := Jurisdiction.objects.filter(code=code.upper()).first():
            return jurisdiction
        raise serializers.ValidationError("No jurisdiction has this code.")
