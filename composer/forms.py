"""The composer's form. Its fields are named after an alert file's keys, so a use case's errors map onto them."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any
from uuid import uuid4

from django import forms
from django.http import QueryDict
from django.utils import timezone

from alerts import placeholders, vocabulary
from alerts.attachments import LIMITS_HELP_TEXT, MAX_FILE_BYTES, MAX_TOTAL_BYTES
from alerts.attributes import attributes_of
from alerts.fields import FIELDS_BY_KEY, MAX_MESSAGE_LENGTH, TRANSLATED_KEYS
from alerts.file_types import FILE_TYPES
from alerts.models import Alert
from alerts.renderings.markup import markdown_html
from alerts.value_parsers import MAX_AUDIENCES, MAX_LANGUAGES
from composer import formsets
from composer.fields import AlertFields, AudienceForm, PastedTextField, checkbox, message_field, radios, select
from composer.follow_up_defaults import NEW_AUDIENCE, FollowUpDefaults
from composer.paste_cleanup import clean_up
from directory import access, sensitive_access
from directory.audience import ADDING_KEYS, AUDIENCE_KEYS, read_audience
from directory.models import Kind, Level, Person, Right
from directory.pickers import with_names_for
from foundation.errors import Invalid, Problem

MAX_FILL_INS = 40
_FILE_CHOOSER = {
    "multiple": True,
    "accept": ",".join(f".{ending}" for ending in FILE_TYPES),
    "data-largest": MAX_FILE_BYTES,
    "data-total": MAX_TOTAL_BYTES,
}


class ComposeForm(AudienceForm, AlertFields):
    key = forms.UUIDField(widget=forms.HiddenInput)
    agencyEmergencyContact = PastedTextField("Emergency contact", "Leave empty for the agency's usual one.")
    sourceName = PastedTextField("Issuing official")
    sourceTitle = PastedTextField("Their title")
    followUpTime = PastedTextField("Next update expected")
    approved = select("Is it the agency's approved position?", [("", "Do not say"), ("True", "Yes"), ("False", "No")])
    alertProgram = select("Alerting program", vocabulary.Program.choices)
    urgency = select("Urgency, for other systems", [("", "By the delivery time"), *vocabulary.Urgency.choices])
    certainty = select("Certainty, for other systems", vocabulary.Certainty.choices)
    public = checkbox(
        "Also publish it to the public", "Anyone can then read its words and files, on a page and in feeds."
    )
    expires = forms.DateTimeField(
        label="The public alert expires",
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"),
    )
    attachments = forms.Field(label="Files", help_text=LIMITS_HELP_TEXT, required=False, widget=forms.FileInput)

    def __init__(
        self,
        sender: Person,
        data: QueryDict | None = None,
        *,
        initial: dict[str, Any] | None = None,
        draft: Alert | None = None,
        following: FollowUpDefaults | None = None,
    ) -> None:
        super().__init__(sender, data, initial=initial)
        self.draft, self.following = draft, following
        values: Mapping[str, Any] = self.initial if data is None else data
        self.audience_numbers, self.languages = formsets.audience_numbers(values), formsets.languages(values)
        self.fields.update(formsets.fields_for(values))
        with_names_for(sender, self)
        self.fields["attachments"].widget.attrs |= _FILE_CHOOSER
        zone = timezone.get_current_timezone_name().replace("_", " ")
        self.fields["expires"].help_text = f"Leave empty for 7 days after sending. In {zone} time."
        if earlier := draft or (following and following.original):
            self._set_send_as_choices(list(dict.fromkeys([earlier.jurisdiction, *([] if following else self.places)])))
        if (kind := str(values.get("programType") or "")) and kind not in self.category_defaults:
            self.fields["programType"].choices += [(kind, kind)]  # type: ignore[attr-defined]
        if obstacle := sensitive_access.find_blocker(sender):
            self.fields["sensitive"].help_text = f"You cannot open a sensitive draft yet. {obstacle.message}"
        if following:
            self._adapt_to_follow_up(following)
        may_publish = any(access.has(sender, Right.PUBLISH, place.code) for place in self.places)
        if not (draft and draft.public) and not (may_publish and "sensitive" in self.fields):
            del self.fields["public"], self.fields["expires"]
        self._add_placeholder_fields(values)

    def _adapt_to_follow_up(self, following: FollowUpDefaults) -> None:
        self.fields["goesTo"] = radios("Send it to", following.choices(self.draft))
        self.fields["goesTo"].required = True
        del self.fields["status"]
        if following.is_sensitive:
            del self.fields["sensitive"]
        if following.is_withdrawal:
            self.fields["message"].help_text = "Why it is withdrawn, and what people should do now."

    def _add_placeholder_fields(self, values: Mapping[str, Any]) -> None:
        words = [values.get(name) for name, field in self.fields.items() if isinstance(field, PastedTextField)]
        self.fill_ins: dict[str, str] = {}
        """Maps a form field's name to its placeholder's name."""
        for name in placeholders.names(words)[:MAX_FILL_INS]:
            field = f"fill-{hashlib.sha256(name.casefold().encode()).hexdigest()[:10]}"
            is_long = placeholders.stands_alone(name, str(values.get("message") or ""))
            self.fields[field] = message_field(name, rows=3) if is_long else PastedTextField(name)
            self.fill_ins[field] = name
        # Errors are listed in this order, which should be the page's.
        self.order_fields([*self.fill_ins, "title", "message", "goesTo", *AUDIENCE_KEYS])

    @classmethod
    def for_display(
        cls,
        sender: Person,
        draft: Alert | None,
        following: FollowUpDefaults | None = None,
        template: Mapping[str, Any] | None = None,
    ) -> "ComposeForm":
        """Returns an unbound form for a stored draft, or for a new one, prefilled from any original or template."""
        start: dict[str, Any] = {"key": uuid4(), "acknowledge": True, "certainty": vocabulary.Certainty.LIKELY}
        start |= following.initial() if following else template or {}
        if draft:
            start = attributes_of(draft) | {"key": draft.draft_key, "sendAs": draft.jurisdiction_id}
        if following:
            start["goesTo"] = following.choice_of(draft)
        form = cls(sender, initial=start | formsets.initial_from(start), draft=draft, following=following)
        has_audience = any(start.get(key) for key in ("jurisdiction", *ADDING_KEYS))
        if not (draft or has_audience) and form.places and form.places[0].kind != Kind.STATE:
            form.initial.update(jurisdiction=[form.places[0].code], jurisdictionLevel=[Level.LOCAL])
        return form

    @property
    def send_as(self) -> str:
        return str(self.cleaned_data.get("sendAs") or (self.places[0].code if self.places else ""))

    @property
    def needs_audience(self) -> bool:
        return self.following is None or self.cleaned_data.get("goesTo") == NEW_AUDIENCE

    def audience_attributes(self) -> dict[str, Any]:
        """Returns the alert file keys that say who gets the alert."""
        data = self.following.attributes(self.cleaned_data.get("goesTo", "")) if self.following else {}
        if not self.needs_audience:
            return data | dict.fromkeys([*AUDIENCE_KEYS, "audiences"])
        more = [
            self.audience_data(f"audience{number}-")
            | {key: self.cleaned_data.get(f"audience{number}-{key}") for key in ("deliveryTime", "acknowledge")}
            for number in self.audience_numbers
        ]
        return data | self.audience_data() | {"audiences": more}

    def alert_data(self, draft: Alert | None) -> dict[str, Any]:
        """Returns the form as an alert file, keeping any values of the draft that the form does not show."""
        stored, cleaned = attributes_of(draft) if draft else {}, self.cleaned_data
        typed = {key: value for key, value in cleaned.items() if key in FIELDS_BY_KEY}
        translations = {
            code: {key: text for key in TRANSLATED_KEYS if (text := cleaned[f"{code}-{key}"])}
            for code in self.languages
        }
        typed["translations"] = {code: texts for code, texts in translations.items() if texts}
        # The form would clean up or round some values of a draft from the API. That does not count as an edit.
        typed = {key: value for key, value in typed.items() if key not in stored or value != _as_shown(stored[key])}
        values = {name: cleaned[field] for field, name in self.fill_ins.items()}
        return dict(placeholders.fill(stored | typed, values)) | self.audience_attributes()

    def missing_input(self) -> Iterator[Problem]:
        """Yields what must be filled in before a preview, each problem on the field that fixes it."""
        yield from (Problem(field, "Fill this in.") for field in self.fill_ins if not self.cleaned_data[field])
        if not self.needs_audience:
            return
        for prefix in ["", *(f"audience{number}-" for number in self.audience_numbers)]:
            try:
                if not read_audience(self.audience_data(prefix)):
                    hint = ", or remove this audience" if prefix else ""
                    yield Problem(f"{prefix}role", f"Choose who gets it: roles, jurisdictions or people{hint}.")
            except Invalid as error:
                yield from (Problem(prefix + problem.field, problem.message) for problem in error.problems)
            if prefix and not self.cleaned_data[f"{prefix}deliveryTime"]:
                yield Problem(f"{prefix}deliveryTime", "This is required.")

    def add_problems(self, missing: list[Problem], refusals: Iterable[Problem]) -> None:
        """Adds form errors for the `missing` input, and for the use case's problems that do not repeat those."""
        reported = {"audiences" if p.field.startswith("audience") else p.field for p in missing}
        has_unfilled = bool(reported & set(self.fill_ins))
        more = [
            p
            for p in refusals
            if p.field not in reported and not (has_unfilled and isinstance(p, placeholders.UnfilledPlaceholder))
        ]
        for problem in [*missing, *more]:
            self.add_error(problem.field if problem.field in self.fields else None, problem.message)

    def rendered_text(self) -> dict[str, Any]:
        """Returns the title and the rendered message, with the placeholders filled in so far."""
        values = {name: clean_up(str(self[field].value() or "")) for field, name in self.fill_ins.items()}
        words = [clean_up(str(self[key].value() or "")[:MAX_MESSAGE_LENGTH]) for key in ("title", "message")]
        title, message = (text[:MAX_MESSAGE_LENGTH] for text in placeholders.fill(words, values))
        return {"title": title, "message": markdown_html(message)}

    @property
    def may_add_audience(self) -> bool:
        return self.audience_numbers.stop <= MAX_AUDIENCES

    @property
    def may_add_language(self) -> bool:
        return len(self.languages) < MAX_LANGUAGES

    def bound_fields(self, prefix: str = "") -> dict[str, forms.BoundField]:
        return {name.removeprefix(prefix): self[name] for name in self.fields if name.startswith(prefix)}

    def further_audiences(self) -> list[tuple[int, dict[str, forms.BoundField]]]:
        return [(number, self.bound_fields(f"audience{number}-")) for number in self.audience_numbers]

    def translations(self) -> list[tuple[str, str, dict[str, forms.BoundField]]]:
        return [(code, formsets.language_name(code), self.bound_fields(f"{code}-")) for code in self.languages]

    def fill_in_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fill_ins]


def _as_shown(stored: Any) -> Any:
    """Returns a stored value as the form would submit it if nobody edited it."""
    if isinstance(stored, dict):
        return {key: _as_shown(value) for key, value in stored.items() if value != ""}
    if isinstance(stored, datetime):
        return stored.replace(second=0, microsecond=0)
    return clean_up(stored) if isinstance(stored, str) else stored
