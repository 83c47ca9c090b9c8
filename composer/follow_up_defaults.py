"""The composer's initial values and choices for an update, a cancellation or a retraction."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils import timezone

from alerts import follow_ups
from alerts.attributes import attributes_of
from alerts.fields import FIELDS_BY_KEY
from alerts.models import Alert, Attachment
from alerts.vocabulary import WITHDRAWALS, FollowUpTo, MessageType
from delivery import permissions
from directory.models import Person

NEW_AUDIENCE = "audience"
_VERBS: dict[str, str] = {MessageType.UPDATE: "Update", MessageType.CANCEL: "Cancel", MessageType.ERROR: "Retract"}


@dataclass
class FollowUpDefaults:
    sender: Person
    original: Alert
    msg_type: str

    def check(self) -> None:
        """Raises what saving the follow-up would raise, before anything has been typed."""
        follow_ups.link_to_original(self.sender, Alert(msg_type=self.msg_type, reference=self.original.identifier))

    @cached_property
    def may_read(self) -> bool:
        return permissions.may_read(self.sender, self.original)

    @property
    def later(self) -> list[Alert]:
        return follow_ups.later_than(self.original)

    @property
    def is_withdrawal(self) -> bool:
        return self.msg_type in WITHDRAWALS

    @cached_property
    def is_sensitive(self) -> bool:
        return follow_ups.chain_of(self.original).filter(sensitive=True).exists()

    @property
    def heading(self) -> str:
        return f"{_VERBS[self.msg_type]} alert {self.original.identifier}"

    @property
    def files(self) -> list[Attachment]:
        """The original's attachments that can be attached again."""
        return list(self.original.attachments.all()) if self.may_read and not self.is_withdrawal else []

    def initial(self) -> dict[str, Any]:
        original, rules = self.original, ["keep"]
        if self.may_read:
            rules += ["readers"] if self.is_withdrawal else ["readers", "updates"]
        keys = [key for key, field in FIELDS_BY_KEY.items() if field.follow_up in rules]
        if not original.first_written.source:
            keys.append("alertProgram")
        kept = {key: value for key, value in attributes_of(original).items() if key in keys}
        if original.expires_at and original.expires_at > timezone.now():
            kept["expires"] = original.expires_at
        return kept | {
            "sendAs": original.jurisdiction_id,
            "acknowledge": not self.is_withdrawal and any(target.acknowledge for target in original.targets),
            # The same languages, but empty: an old translation beside new English would mislead those who get it.
            "translations": {language: {} for language in original.translations},
        }

    def choices(self, draft: Alert | None) -> list[tuple[str, str]]:
        """Returns the choices for the "Send it to" field."""
        new = [(NEW_AUDIENCE, "A new audience")]
        if self.is_withdrawal:
            everyone = [(FollowUpTo.ALL.value, "Everyone who was sent the original or an update of it")]
            return everyone + (new if draft and draft.audience else [])
        answers = self.original.response_options if self.may_read else []
        return [
            *((to.value, str(to.label)) for to in (FollowUpTo.ALL, FollowUpTo.UNANSWERED)),
            *((str(n), f"Only those who answered “{answer}”") for n, answer in enumerate(answers)),
            *new,
        ]

    def choice_of(self, draft: Alert | None) -> str:
        if draft is None:
            return FollowUpTo.ALL
        if draft.follow_up_to == FollowUpTo.ANSWER:
            return str(self.original.response_options.index(draft.follow_up_answer))
        return NEW_AUDIENCE if draft.audience else draft.follow_up_to

    def attributes(self, choice: str) -> dict[str, Any]:
        """Returns the alert file keys that the original and one of the `choices` determine."""
        answer = self.original.response_options[int(choice)] if choice.isdigit() else ""
        return ({"sensitive": True} if self.is_sensitive else {}) | {
            "msgType": self.msg_type,
            "reference": self.original.identifier,
            "status": self.original.status,
            "followUpTo": FollowUpTo.ANSWER if answer else choice if choice in FollowUpTo.values else FollowUpTo.ALL,
            "followUpAnswer": answer,
        }
