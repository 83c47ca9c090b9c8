"""`Chain`: an alert's versions in order, and who has had which. People are returned as lazy querysets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from alerts import follow_ups
from alerts.models import Alert, ChainPlace
from alerts.vocabulary import WITHDRAWALS, FollowUpTo, MessageType
from delivery.models import ASKED, Attempt, Delivery, Outcome, Recipient
from directory.models import Person

Ids = QuerySet[Any, Any]
"""A subquery of people's ids."""
_NOT_SENT = (Outcome.TEMPORARY, Outcome.MISSED, Outcome.PERMANENT, Outcome.FAULT)


@dataclass(frozen=True)
class Chain:
    """A chain as it was when it was loaded. To change anything, load it with `locked`."""

    versions: list[Alert]
    """Those that have been sent, oldest first."""
    _superseded_ids: Mapping[int, list[int]] | None = None
    """What each of a partner's alerts supersedes. Each of ours supersedes all before it."""

    @classmethod
    def of(cls, alert: Alert) -> "Chain":
        """Returns the chain of a sent alert, or the one that a draft would join. A lone alert costs one query."""
        places = follow_ups.places_beside(alert) if alert.source else {}
        is_alone = len(places) == 1 if places else not (alert.original_id or (alert.pk and alert.follow_ups.exists()))
        if is_alone:
            return cls([alert] if alert.released_at else [])
        return cls(list(follow_ups.chain_of(alert)), places or None)

    @classmethod
    def of_each(cls, alerts: Sequence[Alert]) -> dict[int, "Chain"]:
        """Returns the chains of a page of sent alerts, by alert id. Lone alerts cost no query of their own."""
        followed = set(Alert.objects.filter(original__in=alerts).values_list("original", flat=True))
        if partners := [alert for alert in alerts if alert.source]:
            joined = ChainPlace.objects.filter(position__gt=0).values("chain")
            followed |= set(
                ChainPlace.objects.filter(alert__in=partners, chain__in=joined).values_list("pk", flat=True)
            )
        chains: dict[int, Chain] = {}
        for alert in alerts:
            if alert.pk not in chains:
                chain = cls.of(alert) if alert.original_id or alert.pk in followed else cls([alert])
                chains |= {version.pk: chain for version in [alert, *chain.versions]}
        return {alert.pk: chains[alert.pk] for alert in alerts}

    @classmethod
    def locked(cls, alert: Alert) -> "Chain":
        """Locks the chain and those that it forwards, so that nothing is released or restarted beside a withdrawal."""
        chain = cls.of(alert)
        sources = [version for _, source in chain.sources(alert) for version in source.versions]
        list(Delivery.objects.filter(alert__in=[*chain.versions, *sources]).order_by("pk").select_for_update())
        return cls.of(alert)

    # Versions

    def supersedes(self, one: Alert, other: Alert) -> bool:
        """Whether `one` comes after `other`. A draft of ours comes after every version."""
        if self._superseded_ids is not None:
            return other.pk in self._superseded_ids.get(one.pk, ())
        if other not in self.versions:
            return False
        return one not in self.versions or self.versions.index(one) > self.versions.index(other)

    def later_than(self, alert: Alert) -> list[Alert]:
        return [version for version in self.versions if self.supersedes(version, alert)]

    def earlier_than(self, alert: Alert) -> list[Alert]:
        return [version for version in self.versions if self.supersedes(alert, version)]

    def latest_update_for_all(self, alert: Alert) -> Alert | None:
        """Returns the latest update that was meant for every recipient of this version who has yet to answer."""
        latest = None
        for_some: list[Alert] = []
        for version in self.later_than(alert):
            is_chosen = version.audience or version.call_down or version.follow_up_to == FollowUpTo.ANSWER
            if is_chosen or (version.original in for_some and version.follow_up_to != FollowUpTo.CHAIN):
                for_some.append(version)
            elif version.msg_type == MessageType.UPDATE:
                latest = version
        return latest

    def withdrawal_of(self, alert: Alert) -> Alert | None:
        """Returns the cancellation or retraction that came after this version, if one has."""
        return next((version for version in self.later_than(alert) if version.msg_type in WITHDRAWALS), None)

    @property
    def withdrawal(self) -> Alert | None:
        """The cancellation or retraction that ends the chain. A partner may follow its own with an update."""
        withdrawals = (version for version in reversed(self.versions) if version.msg_type in WITHDRAWALS)
        return next((version for version in withdrawals if not self.later_than(version)), None)

    @property
    def is_withdrawn(self) -> bool:
        return self.withdrawal is not None

    @property
    def is_sensitive(self) -> bool:
        return any(version.sensitive for version in self.versions)

    # Forwards

    def forwards(self, versions: Sequence[Alert]) -> list[Alert]:
        """Returns the sent forwards of these versions, and the forwards of those."""
        found = list(Alert.objects.filter(forwarded_from__in=versions, released_at__isnull=False).order_by("pk"))
        return found + self.forwards(found) if found else []

    def sources(self, alert: Alert) -> Iterator[tuple[Alert, "Chain"]]:
        """Yields the alert that this one's chain forwards, then the one that that forwards, each with its chain."""
        first = self.versions[0] if self.versions else alert
        if source := first.forwarded_from:
            chain = Chain.of(source)
            yield source, chain
            yield from chain.sources(source)

    def source_change(self, alert: Alert) -> Alert | None:
        """Returns the withdrawal of an alert that this one forwards, or else its latest update."""
        changes = [
            chain.withdrawal_of(source) or later[-1]
            for source, chain in self.sources(alert)
            if (later := chain.later_than(source))
        ]
        return next((change for change in changes if change.msg_type in WITHDRAWALS), changes[0] if changes else None)

    def stopped_by(self, alert: Alert) -> Alert | None:
        """Returns the withdrawal after which nobody is sent this version: its own, or that of the alert it repeats."""
        if withdrawal := self.withdrawal_of(alert):
            return withdrawal
        return Chain.of(source).stopped_by(source) if (source := alert.forwarded_from) else None

    def superseded_by(self, alert: Alert) -> Alert | None:
        """Returns the withdrawal that stopped this version, or else its latest update or that of what it forwards."""
        later = self.later_than(alert)
        return self.stopped_by(alert) or (later[-1] if later else self.source_change(alert))

    def mark(self, alert: Alert) -> str:
        """Returns the word to show beside a version's title, or an empty string if nothing has followed it."""
        if withdrawal := self.stopped_by(alert):
            return "Retracted" if withdrawal.msg_type == MessageType.ERROR else "Cancelled"
        return "Updated" if self.superseded_by(alert) else ""

    # People

    def recipients(self, versions: Sequence[Alert] | None = None) -> QuerySet[Recipient]:
        """Returns the rows of these versions, or of all, without those of a call-down whose turn has not come."""
        return Recipient.objects.filter(ASKED, alert__in=self.versions if versions is None else versions)

    def holders(self, versions: Sequence[Alert] | None = None) -> QuerySet[Person]:
        """Returns the active people who have had any of these versions: themselves, as alternates, or as duplicates."""
        rows = self.recipients(versions)
        return Person.objects.filter(is_recipient(rows) | is_alternate(rows), is_active=True)

    def current_for(self, person: Person) -> Alert | None:
        """Returns the latest version that the person has had, or its withdrawal. None if they have had none."""
        entries = Person.objects.filter(Q(pk=person.pk) | Q(merged_into=person.pk)).values("pk")
        had = set(self.recipients().filter(person__in=entries).values_list("alert", flat=True))
        had |= set(
            _to_alternates(self.recipients()).filter(alternate__in=entries).values_list("recipient__alert", flat=True)
        )
        latest = next((version for version in reversed(self.versions) if version.pk in had), None)
        return latest and (self.withdrawal_of(latest) or latest)

    def keeping_earlier(self, reached: Sequence[Ids]) -> Ids:
        """Returns who would keep an earlier version if a draft were sent to these people."""
        return self.holders().order_by().values("pk").difference(*reached)

    def keeping(self, alert: Alert) -> QuerySet[Person]:
        """Returns who has had this version and none since."""
        if self.withdrawal_of(alert):
            return Person.objects.none()
        later = self.recipients(self.later_than(alert))
        return self.holders([alert]).exclude(is_recipient(later) | is_alternate(later))

    def superseded(self, alert: Alert) -> QuerySet[Recipient]:
        """Returns the version's rows that a follow-up replaced, however they had ended. Nothing may restart them."""
        if self.stopped_by(alert):
            return alert.recipients.all()
        return alert.recipients.filter(self.was_sent("person", self.later_than(alert)))

    def was_sent(self, field: str, versions: Sequence[Alert]) -> Q:
        """Returns the condition that the person in `field`, or the entry they were merged into, has one of these."""
        rows = self.recipients(versions)
        duplicates = Person.objects.filter(has_row(rows, "merged_into"), merged_into__isnull=False)
        return has_row(rows, field) | Q(**{f"{field}__in": duplicates.values("pk")})


def has_row(rows: QuerySet[Recipient], field: str = "pk") -> Q:
    """Returns the condition that the person in `field` has one of these rows.

    It is tested through the index for each person. PostgreSQL can take hours over a large `IN` under `OR` or `NOT`.
    """
    return Q(Exists(rows.filter(person=OuterRef(field))))


def is_recipient(rows: QuerySet[Recipient]) -> Q:
    """Returns the condition that a person has one of these rows, or that a duplicate of theirs has."""
    return has_row(rows) | Q(pk__in=merge_targets(rows))


def is_alternate(rows: QuerySet[Recipient]) -> Q:
    """Returns the condition that a person, or a duplicate of theirs, was sent one of these in someone's place."""
    duplicates = Person.objects.filter(pk__in=alternates_of(rows), merged_into__isnull=False)
    return Q(pk__in=alternates_of(rows)) | Q(pk__in=duplicates.values("merged_into"))


def alternates_of(rows: QuerySet[Recipient]) -> Ids:
    """Returns the alternates who were sent an alert in the place of these recipients."""
    return _to_alternates(rows).values("alternate")


def merge_targets(rows: QuerySet[Recipient]) -> Ids:
    """Returns the entries that any of these recipients have been merged into."""
    return Person.objects.filter(has_row(rows), merged_into__isnull=False).values("merged_into")


def _to_alternates(rows: QuerySet[Recipient]) -> QuerySet[Attempt]:
    return Attempt.objects.filter(recipient__in=rows, alternate__isnull=False).exclude(outcome__in=_NOT_SENT)
