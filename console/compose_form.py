"""The composer's form. Its fields are named as an alert file's keys, so a use case's errors land on them."""

from typing import Any
from uuid import uuid4

from django import forms

from alerts import vocabulary
from alerts.attributes import ATTRIBUTES, LONGEST_TITLE, attributes_of
from alerts.models import Alert
from directory import access, pickers
from directory.audience import KEYS as AUDIENCE_KEYS
from directory.models import Kind, Level, Person


def _radios(label: str, choices: Any, help_text: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=choices, widget=forms.RadioSelect, required=False, help_text=help_text
    )


def _text(label: str, help_text: str = "", rows: int = 0) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": rows}) if rows else forms.TextInput()
    return forms.CharField(label=label, help_text=help_text, widget=widget, required=False)


def _select(label: str, choices: Any, help_text: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, help_text=help_text, required=False)


class AudienceForm(forms.Form):
    sendAs = _select("Send in the name of", [])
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
    broadcast = forms.BooleanField(label="Send to everyone in my jurisdiction instead", required=False)

    def __init__(self, sender: Person, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.places = access.sends_as(sender)
        self.fields["sendAs"].choices = [(place.code, str(place)) for place in self.places]  # type: ignore[attr-defined]

    def audience_data(self) -> dict[str, Any]:
        data = {key: self.cleaned_data.get(key) for key in AUDIENCE_KEYS}
        # A county's sender starts on Local, which a broadcast has no use for.
        return data | (
            {"jurisdictionLevel": []} if data["broadcast"] and data["jurisdictionLevel"] == [Level.LOCAL] else {}
        )


class ComposeForm(AudienceForm):
    key = forms.UUIDField(widget=forms.HiddenInput)
    title = _text("Title", f"One event, in a few plain words. Up to {LONGEST_TITLE} characters.")
    message = _text("Message", "What has happened, and what to do about it.", rows=10)
    status = _radios("Is this real?", [("Actual", "Actual event"), ("Exercise", "Exercise"), ("Test", "System test")])
    severity = _radios("Severity", vocabulary.Severity.choices)
    deliveryTime = _radios("Reach everyone within", vocabulary.DeliveryTime.choices)
    acknowledge = forms.BooleanField(
        label="Recipients must acknowledge",
        required=False,
        help_text="The portal keeps trying each person until they do.",
    )
    sensitive = forms.BooleanField(
        label="Sensitive",
        required=False,
        help_text="Messages carry only a notice. Recipients sign in to read the alert.",
    )
    dissemination = _text("Sharing and instructions", "For example, who else should be told.", rows=2)
    agencyEmergencyContact = _text("Emergency contact", "Leave empty for the agency's usual one.")
    sourceName = _text("Issuing official")
    sourceTitle = _text("Their title")
    followUpTime = _text("Next update expected")
    approved = _select("Is it the agency's approved position?", [("", "Do not say"), ("True", "Yes"), ("False", "No")])
    alertProgram = _select("Alerting program", vocabulary.Program.choices)
    programType = _text("Kind of message", "For example, Health Advisory.")
    urgency = _select("Urgency, for other systems", [("", "By the delivery time"), *vocabulary.Urgency.choices])
    certainty = _select("Certainty, for other systems", vocabulary.Certainty.choices)

    @classmethod
    def showing(cls, sender: Person, draft: Alert | None) -> "ComposeForm":
        if draft:
            return cls(sender, initial=attributes_of(draft) | {"key": draft.draft_key, "sendAs": draft.jurisdiction_id})
        form = cls(sender, initial={"key": uuid4(), "acknowledge": True, "certainty": vocabulary.Certainty.LIKELY})
        if form.places and form.places[0].kind != Kind.STATE:
            form.initial.update(jurisdiction=[form.places[0].code], jurisdictionLevel=[Level.LOCAL])
        return form

    def alert_data(self, draft: Alert | None) -> dict[str, Any]:
        """The alert file that the form describes. What a draft holds that the form does not show is kept."""
        typed = {key: value for key, value in self.cleaned_data.items() if key in ATTRIBUTES}
        return (attributes_of(draft) if draft else {}) | typed | self.audience_data()
