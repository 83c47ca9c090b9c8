"""`Content` and `Occasion`, the only inputs of a rendering.

Renderings see a `Content`, never the `Alert`. For a sensitive alert on an open channel it holds nothing that a sender
typed, so no template can leak what it was never given.
"""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from alerts.fields import FIELDS, FIELDS_BY_KEY
from alerts.models import Alert
from alerts.vocabulary import DeliveryTime, MessageType, Program, Status
from foundation.text import listed

# A rendering is made once for many people, with these markers for what differs. No typed text can hold \x01.
LINK = "\x01link\x01"
REPLY_CODE = "\x01reply\x01"
CALL_IN_CODE = "\x01call-in\x01"

# The sentence with which a forward, ours or another portal's, credits its source (workflow/forward.py).
_CREDIT = re.compile(r"This repeats alert [^\n]+, sent \w+ \d+, \d{4}, \d+:\d\d [ap]\.m\. [\w+-]+\.(\n\n|\Z)")


@dataclass(frozen=True)
class Content:
    identifier: str
    agency_name: str
    agency_abbreviation: str
    sent_at: datetime
    severity: str
    status: str
    msg_type: str
    reference: str
    program: str
    sensitive: bool
    withheld: bool = True
    """If true, only the fields above are filled in."""
    language: str = "en"
    program_type: str = ""
    title: str = ""
    message: str = ""
    is_markdown: bool = False
    dissemination: str = ""
    contact: str = ""
    official: str = ""
    follow_up_time: str = ""
    approved: bool | None = None
    audience: tuple[str, ...] = ()
    appended: tuple[tuple[str, str, str], ...] = ()
    """The identifier and name of each agency that relayed it, and the text that it added."""
    response_options: tuple[str, ...] = ()
    attachments: tuple[str, ...] = ()

    @property
    def is_drill(self) -> bool:
        return self.status != Status.ACTUAL

    @property
    def guidance(self) -> list[tuple[str, str]]:
        """The name and words of each agency that added some of its own: a reviewer's guidance or a forward's note."""
        own_words = (
            (name, text[credit.end() :] if (credit := _CREDIT.match(text)) else text) for _, name, text in self.appended
        )
        return [(name, words) for name, words in own_words if words]

    @property
    def guidance_notice(self) -> str:
        """The sentence that says, before the message, that guidance follows it. Empty if none does."""
        names = list(dict.fromkeys(name for name, _ in self.guidance))
        return f"{listed(names)} added guidance after the message." if names else ""

    @property
    def is_follow_up(self) -> bool:
        return self.msg_type != MessageType.ALERT

    @property
    def kind(self) -> str:
        """Alert, Update, Cancellation or Retraction."""
        return MessageType(self.msg_type).label


@dataclass(frozen=True)
class Occasion:
    """Everything that decides the text of one message, except the personal link and codes."""

    content: Content
    delivery_time: int
    deadline: datetime
    acknowledge: bool
    zone: ZoneInfo
    reminder: bool = False
    on_behalf_of: str = ""
    """The name of the person for whom this reader is the alternate."""
    reader: str = ""
    """The reader's name, where others may pick up the same device."""

    @property
    def within(self) -> str:
        return DeliveryTime(self.delivery_time).label


def content_of(alert: Alert, *, secure: bool, language: str = "") -> Content:
    """Returns what a rendering may say about the alert.

    `secure` means that the reader is known to be someone who may read the alert, and that the channel keeps it private.
    Without it, a sensitive alert's text is withheld.
    """
    assert alert.sent_at
    # A field that `Content` has under the same name is copied, unless it is given another value below.
    shared = [field for field in FIELDS if field.name in Content.__dataclass_fields__]
    values: dict[str, Any] = {field.name: getattr(alert, field.name) for field in shared}
    if alert.sensitive and not secure:
        # A partner's own name for its program is typed text.
        program = alert.program if alert.program in Program.values else Program.HAN.value
        return Content(**{f.name: values[f.name] for f in shared if f.sensitive == "notice"}, program=program)
    translation = alert.translations.get(language, {})
    values |= {FIELDS_BY_KEY[key].name: text for key, text in translation.items() if text}
    return replace(
        Content(**values),
        withheld=False,
        language=language if translation else "en",
        is_markdown=not alert.first_written.source,
        contact=alert.emergency_contact,
        official=", ".join(filter(None, [alert.source_name, alert.source_title])),
        audience=tuple(alert.audience_in_words),
        appended=tuple((note["agencyIdentifier"], note["agencyName"], note["text"]) for note in alert.appended),
        response_options=tuple(alert.response_options),
        attachments=tuple(alert.attachments.values_list("name", flat=True)),
    )
