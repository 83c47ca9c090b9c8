"""The form renderer, text fields, and `errors_on`, which shows a use case's errors on a form."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.forms.renderers import TemplatesSetting

from foundation import text
from foundation.errors import Invalid, NotAllowed, Refusal


class Renderer(TemplatesSetting):
    form_template_name = "foundation/forms/form.html"
    field_template_name = "foundation/forms/field.html"


class _CleanedField(forms.CharField):
    cleaned = staticmethod(text.one_line)

    def to_python(self, value: Any) -> str:
        typed = super().to_python(value) or ""
        # Left as it is, for the check of its length to refuse.
        return typed if self.max_length and text.is_far_too_long(typed, self.max_length) else self.cleaned(typed)


class LineField(_CleanedField):
    """One line of text, cleaned of control characters."""


class LongTextField(_CleanedField):
    widget = forms.Textarea(attrs={"rows": 4})
    cleaned = staticmethod(text.paragraphs)


@contextmanager
def errors_on(form: forms.BaseForm, fields: Mapping[str, str] | None = None) -> Iterator[None]:
    """Turns a refusal inside the block into errors on the form, so that the page keeps what was typed.

    `fields` maps the use case's field names to the form's, where they differ.
    """
    try:
        yield
    except Invalid as error:
        for problem in error.problems:
            name = (fields or {}).get(problem.field, problem.field)
            if name in form.fields:
                form.add_error(name, problem.message)
            else:
                form.add_error(None, problem.message)
    except NotAllowed:
        raise
    except Refusal as error:
        form.add_error(None, str(error))


class DayField(forms.DateField):
    """An optional date, for the start or end of a search range."""

    widget = forms.DateInput(attrs={"type": "date"})
    default_validators = [MinValueValidator(date(1970, 1, 1)), MaxValueValidator(date(2999, 12, 31))]

    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label=label, required=False, **options)
