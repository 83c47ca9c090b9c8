"""The composer's repeating groups of fields: additional audiences, and translations.

Their fields are named "audience2-role" and "es-title". Two hidden fields say which exist, so that adding or removing
one is a plain submit button, and works without JavaScript.
"""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from django import forms
from django.http import QueryDict

from alerts.value_parsers import MAX_AUDIENCES, MAX_LANGUAGES
from alerts.vocabulary import DeliveryTime
from composer.fields import AudienceFields, PastedTextField, checkbox, message_field, select
from directory.forms import LANGUAGES

BUTTONS = ("add_audience", "remove_audience", "add_language", "remove_language")


def audience_numbers(values: Mapping[str, Any]) -> range:
    """Returns the numbers of the additional audiences. They start at 2, since the main audience is 1."""
    count = str(values.get("audience_count") or "")
    return range(2, min(int(count) if re.fullmatch("[0-9]{1,2}", count) else 1, MAX_AUDIENCES) + 1)


def languages(values: Mapping[str, Any]) -> list[str]:
    codes = [code for code in str(values.get("languages") or "").split() if re.fullmatch("[a-z]{2}", code)]
    return [code for code in dict.fromkeys(codes) if code != "en"][:MAX_LANGUAGES]


def language_name(code: str) -> str:
    return LANGUAGES.get(code, code)


def fields_for(values: Mapping[str, Any]) -> Iterator[tuple[str, forms.Field]]:
    for number in audience_numbers(values):
        fields = deepcopy(AudienceFields.base_fields) | {
            "deliveryTime": select("Reach them within", [("", "Choose"), *DeliveryTime.choices]),
            "acknowledge": checkbox("They must acknowledge"),
        }
        yield from ((f"audience{number}-{key}", field) for key, field in fields.items())
    present = languages(values)
    for code in present:
        name = language_name(code)
        yield f"{code}-title", PastedTextField(f"Title in {name}", lang=code, dir="auto")
        yield f"{code}-message", message_field(f"Message in {name}", rows=6, lang=code, dir="auto")
        yield (
            f"{code}-dissemination",
            PastedTextField(f"Sharing and instructions in {name}", rows=2, lang=code, dir="auto"),
        )
    others = sorted((name, code) for code, name in LANGUAGES.items() if code not in ["en", *present])
    choices = [("", "Choose"), *((code, name) for name, code in others)]
    yield "language", forms.CharField(label="Language", widget=forms.Select(choices=choices), required=False)


def initial_from(attributes: Mapping[str, Any]) -> dict[str, Any]:
    audiences, translations = attributes.get("audiences", []), attributes.get("translations", {})
    return {
        "audience_count": len(audiences) + 1,
        "languages": " ".join(translations),
        **{f"audience{n}-{key}": value for n, data in enumerate(audiences, start=2) for key, value in data.items()},
        **{f"{code}-{key}": text for code, texts in translations.items() for key, text in texts.items()},
    }


def apply_buttons(posted: QueryDict) -> QueryDict:
    """Returns the posted data with an audience or language added or removed, if one of the `BUTTONS` was pressed."""
    data, numbers = posted.copy(), audience_numbers(posted)
    if "add_audience" in posted:
        data["audience_count"] = str(numbers.stop)
        data[f"audience{numbers.stop}-acknowledge"] = posted.get("acknowledge", "")
    if removed := next((n for n in numbers if str(n) == posted.get("remove_audience")), None):
        data["audience_count"] = str(numbers.stop - 2)
        for number in range(removed, numbers.stop):
            for key in [*AudienceFields.base_fields, "deliveryTime", "acknowledge"]:
                data.setlist(f"audience{number}-{key}", posted.getlist(f"audience{number + 1}-{key}"))
    kept = [code for code in languages(posted) if code != posted.get("remove_language")]
    data["languages"] = " ".join([*kept, str(posted.get("language", "")) if "add_language" in posted else ""])
    return data
