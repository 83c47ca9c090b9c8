"""Form fields that the composer shares with the template and forward forms, named after an alert file's keys."""

from typing import Any

from django import forms
from django.utils.html import format_html

from alerts import vocabulary
from alerts.fields import MAX_TITLE_LENGTH
from alerts.vocabulary import CATEGORIES
from composer.paste_cleanup import clean_up
from directory import access, pickers
from directory.audience import AUDIENCE_KEYS
from directory.models import Jurisdiction, Level, Person


class PastedTextField(forms.CharField):
    """A text field that cleans up pasted text. The use case checks whether it is required, and its length."""

    def __init__(self, label: str, help_text: str = "", rows: int = 0, **attrs: str) -> None:
        widget = forms.Textarea(attrs={"rows": rows, **attrs}) if rows else forms.TextInput(attrs)
        super().__init__(label=label, help_text=help_text, widget=widget, required=False, strip=False)

    def to_python(self, value: Any) -> Any:
        return clean_up(super().to_python(value) or "")


class AnswersField(PastedTextField):
    """A text area that cleans to a list, with an item for each line."""

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        return list(filter(None, super().to_python(value).splitlines()))


def message_field(label: str, help_text: str = "", rows: int = 10, **attrs: str) -> PastedTextField:
    """Returns a text area for Markdown, in which pasted text keeps its formatting."""
    return PastedTextField(label, help_text, rows, **{"data-formatted": ""} | attrs)


def radios(label: str, choices: Any, help_text: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=choices, widget=forms.RadioSelect, required=False, help_text=help_text
    )


def select(label: str, choices: Any, help_text: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, help_text=help_text, required=False)


def checkbox(label: str, help_text: str = "") -> forms.BooleanField:
    return forms.BooleanField(label=label, help_text=help_text, required=False)


class AudienceFields(forms.Form):
    role = pickers.RolePicker(label="Roles", required=False, help_text="Leave empty for every role.")
    jurisdiction = pickers.JurisdictionPicker(
        label="Jurisdictions", required=False, help_text="Counties, regions or whole states."
    )
    jurisdictionLevel = forms.MultipleChoiceField(
        label="Levels",
        choices=Level.choices,
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="With none ticked, a county also takes in the state people responsible for it.",
    )
    organizationType = pickers.OrganizationTypePicker(label="Only these types of organization", required=False)
    organization = pickers.OrganizationPicker(label="Only these organizations", required=False)
    group = pickers.GroupPicker(label="Also these groups", required=False)
    recipients = pickers.PersonPicker(label="Also these people", required=False)
    broadcast = checkbox("Send to everyone in my jurisdiction instead")

    def audience_data(self, prefix: str = "") -> dict[str, Any]:
        data = {key: self.cleaned_data.get(prefix + key) for key in AUDIENCE_KEYS}
        # Local is preselected for a county's sender, and does not apply to a broadcast.
        return data | (
            {"jurisdictionLevel": []} if data["broadcast"] and data["jurisdictionLevel"] == [Level.LOCAL] else {}
        )


class AudienceForm(AudienceFields):
    sendAs = select("Send in the name of", [])

    def __init__(self, sender: Person, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        pickers.with_names_for(sender, self)
        self._set_send_as_choices(access.sender_jurisdictions(sender))

    def _set_send_as_choices(self, places: list[Jurisdiction]) -> None:
        self.places = places
        self.fields["sendAs"].choices = [(place.code, str(place)) for place in places]  # type: ignore[attr-defined]


class AlertFields(forms.Form):
    """The fields for an alert's content and delivery terms."""

    title = PastedTextField("Title", f"One event, in a few plain words. Up to {MAX_TITLE_LENGTH} characters.")
    message = message_field("Message", "What has happened, and what to do about it.")
    programType = radios(
        "Kind of message",
        [(name, format_html("<span>{} <small>{}</small></span>", name, c.meaning)) for name, c in CATEGORIES.items()],
        "Sets the usual severity, time and acknowledgement, which you can then change.",
    )
    status = radios("Is this real?", [("Actual", "Actual event"), ("Exercise", "Exercise"), ("Test", "System test")])
    severity = radios("Severity", vocabulary.Severity.choices)
    deliveryTime = radios("Reach everyone within", vocabulary.DeliveryTime.choices)
    acknowledge = checkbox("Recipients must acknowledge", "The portal keeps trying each person until they do.")
    sensitive = checkbox("Sensitive", "Messages carry only a notice. Recipients sign in to read the alert.")
    responseOptions = AnswersField(
        "Answers to choose from", "One on each line, such as Can deploy and Cannot. Up to 8.", rows=3
    )
    callDown = forms.CharField(
        label="Call-down: stop when this many say yes",
        help_text="People are asked in turn, starting with those that you named, in the order that you added them. "
        "The first answer means yes. Leave empty to ask everyone at once.",
        widget=forms.NumberInput({"min": 1}),
        required=False,
    )
    thread = checkbox("Let recipients post notes and questions", "Only this alert's audience sees them.")
    dissemination = PastedTextField("Sharing and instructions", "For example, who else should be told.", rows=2)

    def clean(self) -> dict[str, Any]:
        """Fills in empty terms from the kind of message, for browsers without JavaScript."""
        data = self.cleaned_data
        if category := CATEGORIES.get(data.get("programType", "")):
            if not (data.get("severity") or data.get("deliveryTime")):
                data["acknowledge"] = data.get("acknowledge") or category.acknowledge
            data.update({key: data.get(key) or category.defaults[key] for key in ("severity", "deliveryTime")})
        return data

    @property
    def category_defaults(self) -> dict[str, Any]:
        return {name: category.defaults for name, category in CATEGORIES.items()}

    @property
    def unchosen_terms(self) -> str:
        """The terms that have a value which nobody chose, so that composer.js lets a kind of message replace it."""
        if self.is_bound:
            return str(self.data.get("unchosen", ""))
        has_terms = self.initial.get("severity") or self.initial.get("deliveryTime")
        return "acknowledge" if self.initial.get("acknowledge") and not has_terms else ""
