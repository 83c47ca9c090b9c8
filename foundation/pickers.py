"""A field for choosing from a long list by typing. Without JavaScript it is a text box of values separated by ";"."""

import json
from collections.abc import Mapping
from typing import Any

from django import forms
from django.urls import reverse

from foundation.text import one_line


class PickerField(forms.Field):
    """Cleans to a list of text values. The use case decides whether they exist.

    A subclass names the route that answers `?q=` with `[{"value", "label", "hint"}]`, and labels chosen values.
    """

    route: str

    def __init__(self, *, single: bool = False, **options: Any) -> None:
        self.single = single
        super().__init__(widget=_Widget(self), **options)

    def labels(self, values: list[str]) -> Mapping[str, str]:
        return {}

    def to_python(self, value: Any) -> list[str]:
        parts = value if isinstance(value, list | tuple) else str(value or "").split(";")
        return list(dict.fromkeys(filter(None, (one_line(str(part)) for part in parts))))

    def validate(self, value: list[str]) -> None:
        super().validate(value)
        if self.single and len(value) > 1:
            raise forms.ValidationError("Choose only one.")


class _Widget(forms.TextInput):
    def __init__(self, field: PickerField) -> None:
        super().__init__()
        self.field = field

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        return ";".join(data.getlist(name)) if hasattr(data, "getlist") else data.get(name)

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        values = self.field.to_python(value)
        labels = self.field.labels(values) if values else {}
        picker = {
            "data-picker": reverse(self.field.route),
            "data-chosen": json.dumps([{"value": value, "label": labels.get(value, value)} for value in values]),
            "data-single": self.field.single,
            "autocomplete": "off",
        }
        return super().get_context(name, "; ".join(values), (attrs or {}) | picker)
