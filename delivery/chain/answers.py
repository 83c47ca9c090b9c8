"""What each person has answered. An answer belongs to the chain, and to whoever gave it.

Each recipient row keeps the answer given on its own version. Of a person's rows one stands: their own answer outranks
an alternate's, and otherwise the latest stands. Entries that were merged are one person.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from django.db.models import Case, Count, Q, QuerySet, When, Window
from django.db.models.functions import Coalesce, RowNumber

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from delivery.chain.versions import Chain
from delivery.models import BY_ALTERNATE, Recipient
from directory.models import Person
from foundation.bulk import fetch

_WHO = Coalesce("person__merged_into", "person")
_RANK = (Case(When(BY_ALTERNATE, then=1), default=0), Coalesce("answered_at", "acknowledged_at").desc(), "-pk")
# Only our own alerts have options or call-downs, and their chains are linked by `original` alone.
_BEFORE_ANSWER = """
    WITH RECURSIVE versions (id, original_id, call_down) AS (
        SELECT id, original_id, call_down FROM alerts_alert WHERE id = %s
        UNION
        SELECT a.id, a.original_id, a.call_down
        FROM versions v JOIN alerts_alert a ON a.original_id = v.id OR a.id = v.original_id)
    SELECT v.call_down, r.answered_at
    FROM versions v LEFT JOIN delivery_recipient r ON r.alert_id = v.id AND r.person_id = %s"""


def before_answer(recipient: Recipient) -> tuple[bool, datetime | None]:
    """Returns whether the chain may have a call-down, and when this person last answered on any version.

    It is one plain query, since hundreds of answers arrive each second.
    """
    rows = fetch(_BEFORE_ANSWER, [recipient.alert_id, recipient.person_id])
    times = [at if at.tzinfo else at.replace(tzinfo=UTC) for _, at in rows if at]
    return any(call_down for call_down, _ in rows), max(times, default=None)


def same_people(rows: QuerySet[Recipient]) -> Q:
    """Selects the recipient rows of the people in `rows`, under any entry that they have had."""
    people = rows.annotate(who=_WHO).values("who")
    return Q(person__in=people) | Q(person__in=Person.objects.filter(merged_into__in=people))


@dataclass(frozen=True)
class Answers:
    """The answers that stand to the question that one sent version asks.

    Versions ask the same question if they share an option. Options match by their words, not by their order.
    """

    alert: Alert

    @cached_property
    def chain(self) -> Chain:
        return Chain.of(self.alert)

    @cached_property
    def versions(self) -> list[Alert]:
        """The versions that ask this question. One that is a call-down asks afresh, so earlier ones do not count."""
        if not self.alert.response_options:
            return []
        so_far = [*self.chain.earlier_than(self.alert), self.alert]
        first = max((n for n, version in enumerate(so_far) if version.call_down), default=0)
        since = [*so_far[first:], *self.chain.later_than(self.alert)]
        return [version for version in since if set(_words(version)) & set(_words(self.alert))]

    def standing(self, among: QuerySet[Recipient] | None = None) -> QuerySet[Recipient]:
        """Returns the row that holds each person's standing answer: everyone's, or only for the people in `among`."""
        rows = Recipient.objects.filter(alert__in=self.versions, answer__isnull=False)
        if not self._is_plain:
            rows = rows if among is None else rows.filter(same_people(among))
            ranked = rows.annotate(place=Window(RowNumber(), partition_by=_WHO, order_by=_RANK))
            return Recipient.objects.filter(pk__in=ranked.filter(place=1).values("pk"))
        return rows if among is None else rows.filter(person__in=among.values("person"))

    def choosing(self, option: str) -> QuerySet[Recipient]:
        """Returns the standing answers that are this option, one row a person."""
        chosen, words = Q(pk__in=[]), option.casefold()
        for version in self.versions:
            if words in _words(version):
                chosen |= Q(alert=version, answer=_words(version).index(words))
        return self.standing().filter(chosen)

    def who_chose(self, option: str) -> Q:
        """Selects the recipient rows of the people whose standing answer is this option."""
        if self._is_plain:
            return Q(person__in=self.choosing(option).values("person"))
        return same_people(self.choosing(option))

    def recipients_who_chose(self, option: str) -> Q:
        """Like `who_chose`, for listing this version's rows: without a duplicate whose kept entry has a row too."""
        if self._is_plain:
            return self.who_chose(option)
        duplicates = Person.objects.filter(merged_into__in=self.alert.recipients.values("person"))
        return self.who_chose(option) & ~Q(person__in=duplicates)

    def who_has_not_answered(self) -> Q:
        """Selects the recipient rows of the people who have acknowledged neither this version nor a later update."""
        later = [each for each in self.chain.later_than(self.alert) if each.msg_type not in WITHDRAWALS]
        return ~same_people(Recipient.objects.filter(alert__in=[self.alert, *later], acknowledged_at__isnull=False))

    def counts(self) -> list[tuple[str, int]]:
        """Returns each of this version's options, and how many of its people chose it."""
        if not self.versions:
            return []
        rows = self.standing(None if self._is_plain else self.alert.recipients.all())
        words, people = {version.pk: _words(version) for version in self.versions}, Counter[str]()
        for version, answer, count in rows.values_list("alert", "answer").annotate(Count("pk")):
            if answer is not None:
                people[words[version][answer]] += count
        return [(option, people[option.casefold()]) for option in self.alert.response_options]

    def of_each(self, rows: Sequence[Recipient]) -> dict[int, Recipient]:
        """By the id of each of these rows whose person has answered, returns the row whose answer stands."""
        if not self.versions:
            return {}
        kept = Person.objects.filter(pk__in=[row.person_id for row in rows]).values_list(Coalesce("merged_into", "pk"))
        people = [pk for (pk,) in kept]
        entries = Person.objects.filter(Q(pk__in=people) | Q(merged_into__in=people))
        who = dict(entries.values_list("pk", Coalesce("merged_into", "pk")))
        versions = {version.pk: version for version in self.versions}
        found: dict[int, Recipient] = {}
        for row in Recipient.objects.filter(alert__in=versions, person__in=who, answer__isnull=False).order_by(*_RANK):
            row.alert = versions[row.alert_id]
            found.setdefault(who[row.person_id], row)
        return {row.pk: found[who[row.person_id]] for row in rows if who[row.person_id] in found}

    def of(self, row: Recipient) -> Recipient | None:
        return self.of_each([row]).get(row.pk)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether each person has only one row that can hold an answer, so that none need be ranked."""
        merged = Person.objects.filter(merged_into__isnull=False)
        return len(self.versions) == 1 and not self.alert.recipients.filter(person__in=merged).exists()


def _words(version: Alert) -> list[str]:
    return [option.casefold() for option in version.response_options]
