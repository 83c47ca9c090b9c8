"""`EditForm`, which keeps a page that has been open for a while from undoing what was changed meanwhile."""

import hashlib
import json
from functools import cached_property
from typing import Any

from django import forms
from django.forms.widgets import ChoiceWidget
from django.http import QueryDict
from django.utils.choices import flatten_choices
from django.utils.html import format_html, strip_tags
from django.utils.safestring import SafeString

from foundation.pickers import PickerField

BASELINE = "baseline"


class EditForm(forms.Form):
    """A form whose `initial` is what is stored now, also when it is posted. Its page draws `{{ form.baseline }}`.

    A field that the user left alone takes the stored value. One that both they and someone else changed gets an error
    that quotes the stored value, and saving again then replaces it. A post without a baseline is taken as it is.
    """

    def baseline(self) -> SafeString:
        """Returns a hidden input with a digest of each stored value."""
        digests = " ".join(f"{name}:{_digest(values)}" for name, values in self._stored.items())
        return format_html('<input type="hidden" name="{}" value="{}">', BASELINE, digests)

    @cached_property
    def _stored(self) -> dict[str, list[str]]:
        return {row.name: _as_posted(row.field, row.field.prepare_value(row.initial)) for row in self}

    def full_clean(self) -> None:
        conflicts = self._merge() if self.is_bound else []
        super().full_clean()
        for row in conflicts:
            stored = _in_words(row.field, self._stored[row.name])
            self.add_error(
                None if row.is_hidden else row.name,
                f"This was changed to {stored} while you had the page open. Save again to replace that with yours.",
            )

    def _merge(self) -> list[forms.BoundField]:
        """Puts newer stored values in the fields that the user left alone, and returns the fields that both changed."""
        stored, conflicts = self._stored, list[forms.BoundField]()
        if not isinstance(self.data, QueryDict):
            return conflicts
        shown = dict(part.partition(":")[::2] for part in self.data.get(BASELINE, "").split())
        self.data = merged = self.data.copy()
        for row in self:
            if row.name not in shown or shown[row.name] == _digest(stored[row.name]):
                continue
            typed = _as_posted(row.field, row.data)
            if _digest(typed) == shown[row.name]:
                merged.setlist(row.html_name, stored[row.name] or ([] if _takes_several(row.field) else [""]))
            elif typed != stored[row.name]:
                conflicts.append(row)
        return conflicts


def _takes_several(field: forms.Field) -> bool:
    return bool(getattr(field.widget, "allow_multiple_selected", False))


def _as_posted(field: forms.Field, value: Any) -> list[str]:
    """Returns a stored or a posted value in one form, so that the two can be compared."""
    if isinstance(field, PickerField):
        return field.to_python(value)
    if isinstance(field.widget, forms.CheckboxInput):
        return ["on"] if value else []
    written = field.widget.format_value(value)
    parts = sorted(written) if isinstance(written, list) else [written or ""]
    return [text for part in parts if (text := "\n".join(str(part).strip().splitlines()))]


def _digest(values: list[str]) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]


def _in_words(field: forms.Field, values: list[str]) -> str:
    if isinstance(field.widget, forms.CheckboxInput):
        return "checked" if values else "unchecked"
    labels: dict[str, str] = {}
    if isinstance(field, PickerField):
        labels |= field.labels(values)
    elif isinstance(field.widget, ChoiceWidget):
        choices: list[tuple[Any, Any]] = list(flatten_choices(field.widget.choices))
        labels |= {str(value): strip_tags(str(label)) for value, label in choices}
    return ", ".join(f"“{labels.get(value, value)}”" for value in values) or "nothing"
