"""Every field of an `Alert`, and how each feature treats it.

Forwards, follow-ups, cascades, search, sensitive alerts and edits all take their lists from here. A test fails for a
model field that is not declared. See docs/developers/add-a-field.md.
"""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from alerts import value_parsers, vocabulary
from alerts.models import Alert
from alerts.value_parsers import ValueParser, count, date_and_time, one_of, response_options, text, yes_or_no
from foundation.text import paragraphs

MAX_TITLE_LENGTH = 200
MAX_MESSAGE_LENGTH = 50_000


@dataclass(frozen=True)
class AlertField:
    """A field's treatment. None of the six has a default. "custom" means that the module named has code for it."""

    name: str
    _: KW_ONLY
    forward: Literal["repeat", "choose", "choose_or_repeat", "blank", "custom"]
    """In a forward (workflow/forward.py): repeated unaltered (Guide 3.6); chosen by its sender; chosen, and otherwise
    repeated; or left as in a new alert."""
    follow_up: Literal["keep", "readers", "updates", "blank", "custom"]
    """What a follow-up starts with (composer/follow_up_defaults.py): the original's value; that, but only for a sender
    who may read the original; that, but also only in an update; or nothing."""
    cascade: Literal["copy", "omit", "custom"]
    """In a message to a partner (cascade/conversion.py): copied to an attribute of `CascadeAlert`, or left out."""
    cascade_name: str = ""
    """The attribute that it is copied to, if that has another name."""
    search: bool | Callable[[Any], Iterable[str]]
    """Whether the archive finds an alert by this text. A function picks the text out of the value."""
    sensitive: Literal["withheld", "operators", "notice"]
    """Who sees it when the alert is sensitive: only its readers; also operators who follow its delivery; or also
    anyone who sees the notice on an open channel."""
    edit: bool
    """Whether a change raises the draft's revision, which voids its approval, and is named in the audit trail."""


@dataclass(frozen=True, kw_only=True)
class FileField(AlertField):
    """A field that a sender sets, by a key of the alert file. The composer and the API use the same key."""

    key: str
    parse: ValueParser
    required: bool = False
    translated: bool = False


def _translations(value: Any) -> Any:
    return value_parsers.translations(value, {key: FIELDS_BY_KEY[key].parse for key in TRANSLATED_KEYS})


def _more_audiences(value: Any) -> Any:
    return value_parsers.more_audiences(
        value, {key: FIELDS_BY_KEY[key].parse for key in ("deliveryTime", "acknowledge")}
    )


def _appended_text(appended: list[dict[str, str]]) -> list[str]:
    return [note["text"] for note in appended]


# fmt: off
FIELDS: list[AlertField] = [
    # The criteria in directory/audience.py are forwarded, withheld and compared together, as this one field.
    AlertField("audience",
        forward="choose", follow_up="blank", cascade="custom", search=False, sensitive="operators", edit=True),

    # Guide Table 4.2.
    FileField("title", key="title", parse=text(MAX_TITLE_LENGTH), required=True, translated=True,
        forward="repeat", follow_up="readers", cascade="copy", search=True, sensitive="withheld", edit=True),
    FileField("message", key="message", parse=text(MAX_MESSAGE_LENGTH, paragraphs), required=True, translated=True,
        forward="repeat", follow_up="updates", cascade="custom", search=True, sensitive="withheld", edit=True),
    FileField("severity", key="severity", parse=one_of(vocabulary.Severity), required=True,
        forward="repeat", follow_up="keep", cascade="copy", search=False, sensitive="notice", edit=True),
    FileField("delivery_time", key="deliveryTime", parse=one_of(vocabulary.DeliveryTime), required=True,
        forward="choose_or_repeat", follow_up="keep", cascade="custom", search=False, sensitive="operators", edit=True),
    FileField("acknowledge", key="acknowledge", parse=yes_or_no, required=True,
        forward="choose_or_repeat", follow_up="custom", cascade="custom",
        search=False, sensitive="operators", edit=True),
    FileField("sensitive", key="sensitive", parse=yes_or_no, required=True,
        forward="choose_or_repeat", follow_up="custom", cascade="copy", search=False, sensitive="notice", edit=True),
    FileField("status", key="status", parse=one_of(vocabulary.Status), required=True,
        forward="repeat", follow_up="custom", cascade="copy", search=False, sensitive="notice", edit=True),
    FileField("msg_type", key="msgType", parse=one_of(vocabulary.MessageType),
        forward="blank", follow_up="custom", cascade="custom", search=False, sensitive="notice", edit=True),
    FileField("reference", key="reference", parse=text(255),
        forward="blank", follow_up="custom", cascade="custom", search=True, sensitive="notice", edit=True),
    FileField("program", key="alertProgram", parse=one_of(vocabulary.Program),
        forward="repeat", follow_up="custom", cascade="copy", search=False, sensitive="withheld", edit=True),
    FileField("program_type", key="programType", parse=text(60),
        forward="repeat", follow_up="readers", cascade="copy", search=True, sensitive="withheld", edit=True),
    FileField("emergency_contact", key="agencyEmergencyContact", parse=text(300),
        forward="repeat", follow_up="readers", cascade="copy", cascade_name="contact",
        search=False, sensitive="withheld", edit=True),
    FileField("source_name", key="sourceName", parse=text(200),
        forward="repeat", follow_up="readers", cascade="omit", search=False, sensitive="withheld", edit=True),
    FileField("source_title", key="sourceTitle", parse=text(200),
        forward="repeat", follow_up="readers", cascade="omit", search=False, sensitive="withheld", edit=True),
    FileField("dissemination", key="dissemination", parse=text(2000, paragraphs), translated=True,
        forward="repeat", follow_up="updates", cascade="copy", cascade_name="instruction",
        search=True, sensitive="withheld", edit=True),
    FileField("follow_up_time", key="followUpTime", parse=text(200),
        forward="repeat", follow_up="blank", cascade="omit", search=False, sensitive="withheld", edit=True),
    FileField("approved", key="approved", parse=yes_or_no,
        forward="repeat", follow_up="updates", cascade="omit", search=False, sensitive="withheld", edit=True),
    FileField("urgency", key="urgency", parse=one_of(vocabulary.Urgency),
        forward="repeat", follow_up="blank", cascade="copy", search=False, sensitive="withheld", edit=True),
    FileField("certainty", key="certainty", parse=one_of(vocabulary.Certainty, verylikely="Likely"),
        forward="repeat", follow_up="keep", cascade="copy", search=False, sensitive="withheld", edit=True),

    # Keys beyond the Guide.
    FileField("more_audiences", key="audiences", parse=_more_audiences,
        forward="choose", follow_up="blank", cascade="custom", search=False, sensitive="operators", edit=True),
    FileField("response_options", key="responseOptions", parse=response_options,
        forward="repeat", follow_up="updates", cascade="omit", search=True, sensitive="withheld", edit=True),
    FileField("call_down", key="callDown", parse=count,
        forward="blank", follow_up="blank", cascade="custom", search=False, sensitive="operators", edit=True),
    FileField("follow_up_to", key="followUpTo", parse=one_of(vocabulary.FollowUpTo),
        forward="blank", follow_up="custom", cascade="custom", search=False, sensitive="operators", edit=True),
    FileField("follow_up_answer", key="followUpAnswer", parse=text(60),
        forward="blank", follow_up="custom", cascade="omit", search=False, sensitive="withheld", edit=True),
    FileField("translations", key="translations", parse=_translations,
        forward="repeat", follow_up="custom", cascade="omit", search=True, sensitive="withheld", edit=True),
    FileField("allows_thread", key="thread", parse=yes_or_no,
        forward="blank", follow_up="updates", cascade="omit", search=False, sensitive="withheld", edit=True),
    FileField("public", key="public", parse=yes_or_no,
        forward="blank", follow_up="blank", cascade="omit", search=False, sensitive="operators", edit=True),
    FileField("expires_at", key="expires", parse=date_and_time,
        forward="blank", follow_up="custom", cascade="omit", search=False, sensitive="withheld", edit=True),

    # Set by the portal.
    AlertField("jurisdiction_id",
        forward="custom", follow_up="custom", cascade="omit", search=False, sensitive="operators", edit=True),
    AlertField("appended",
        forward="custom", follow_up="blank", cascade="custom", search=_appended_text, sensitive="withheld", edit=True),
    AlertField("identifier",
        forward="blank", follow_up="blank", cascade="copy", search=True, sensitive="notice", edit=False),
    AlertField("sent_at",
        forward="blank", follow_up="blank", cascade="custom", search=False, sensitive="notice", edit=False),
    AlertField("agency_identifier",
        forward="repeat", follow_up="blank", cascade="custom", search=False, sensitive="operators", edit=False),
    AlertField("agency_name",
        forward="repeat", follow_up="blank", cascade="copy", cascade_name="sender_name",
        search=False, sensitive="notice", edit=False),
    AlertField("agency_abbreviation",
        forward="repeat", follow_up="blank", cascade="omit", search=False, sensitive="notice", edit=False),
    AlertField("distribution_id",
        forward="blank", follow_up="blank", cascade="custom", search=False, sensitive="operators", edit=False),
    AlertField("original_id",
        forward="blank", follow_up="custom", cascade="custom", search=False, sensitive="operators", edit=False),
    AlertField("forwarded_from_id",
        forward="custom", follow_up="blank", cascade="omit", search=False, sensitive="operators", edit=False),
    AlertField("audience_in_words",
        forward="blank", follow_up="blank", cascade="omit", search=False, sensitive="withheld", edit=False),

    # Bookkeeping, which says nothing to a reader.
    *(AlertField(name, forward="blank", follow_up="blank", cascade="omit", search=False, sensitive="operators",
                 edit=False)
      for name in ("id", "draft_key", "revision", "author_id", "edited_at", "released_at", "released_by", "source")),
]
# fmt: on
FIELDS_BY_KEY = {field.key: field for field in FIELDS if isinstance(field, FileField)}
TRANSLATED_KEYS = [key for key, field in FIELDS_BY_KEY.items() if field.translated]


def edit_values(draft: Alert) -> dict[str, object]:
    """Returns the values whose change counts as an edit, by field name."""
    return {field.name: getattr(draft, field.name) for field in FIELDS if field.edit}
