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
from cascade.models import Dispatch
from delivery import permissions
from delivery.chain import Chain
from directory.models import Person
from workflow.follow_up_rights import require_may_follow_up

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
        require_may_follow_up(self.sender, self.chain)

    @cached_property
    def chain(self) -> Chain:
        return Chain.of(self.original)

    @cached_property
    def others_have_a_version(self) -> bool:
        """Whether any person or partner has had another version of the alert, and not the one that this follows."""
        if len(self.chain.versions) < 2:
            return False
        sent = set(Dispatch.objects.filter(alert=self.original).values_list("partner", flat=True))
        if Dispatch.objects.filter(alert__in=self.chain.versions).exclude(partner__in=sent).exists():
            return True
        return self.chain.keeping_earlier([self.chain.holders([self.original]).order_by().values("pk")]).exists()

    @cached_property
    def may_read(self) -> bool:
        return permissions.may_read(self.sender, self.original)

    @property
    def later(self) -> list[Alert]:
        return self.chain.later_than(self.original)

    @property
    def is_withdrawal(self) -> bool:
        return self.msg_type in WITHDRAWALS

    @property
    def is_sensitive(self) -> bool:
        return self.chain.is_sensitive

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
        if self.is_withdrawal:
            everyone = [(FollowUpTo.ALL.value, "Everyone who was sent the original or an update of it")]
            return everyone + ([(NEW_AUDIENCE, "The same, and another audience")] if draft and draft.audience else [])
        answers = self.original.response_options if self.may_read else []
        everyone = [(FollowUpTo.ALL.value, str(FollowUpTo.ALL.label))]
        if self.others_have_a_version or (draft and draft.follow_up_to == FollowUpTo.CHAIN):
            everyone = [
                (FollowUpTo.CHAIN.value, str(FollowUpTo.CHAIN.label)),
                (FollowUpTo.ALL.value, f"Only those who were sent {self.original.identifier}"),
            ]
        return [
            *everyone,
            (FollowUpTo.UNANSWERED.value, str(FollowUpTo.UNANSWERED.label)),
            *((str(n), f"Only those who answered “{answer}”") for n, answer in enumerate(answers)),
            (NEW_AUDIENCE, "A new audience"),
        ]

    def choice_of(self, draft: Alert | None) -> str:
        """Returns the choice to start with. There is none where "everyone" could mean two sets of people."""
        if self.is_withdrawal:
            return NEW_AUDIENCE if draft and draft.audience else FollowUpTo.ALL
        if draft is None:
            return "" if self.others_have_a_version else FollowUpTo.ALL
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
