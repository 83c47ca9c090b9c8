"""What each person has answered. An answer belongs to the chain, and to whoever gave it.

Each recipient row keeps the answer given on its own version. Of a person's rows one stands: their own answer outranks
an alternate's, and otherwise the latest stands. Entries that were merged are one person.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Case, Count, Q, QuerySet, When, Window
from django.db.models.functions import Coalesce, RowNumber

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from delivery.chain.versions import Chain
from delivery.models import BY_ALTERNATE, Recipient
from directory.models import Person

_WHO = Coalesce("person__merged_into", "person")
_RANK = (Case(When(BY_ALTERNATE, then=1), default=0), Coalesce("answered_at", "acknowledged_at").desc(), "-pk")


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
        among = Recipient.objects.filter(pk__in=[row.pk for row in rows])
        found = {row.who: row for row in self.standing(among).annotate(who=_WHO).prefetch_related("alert")}
        return {pk: found[who] for pk, who in among.values_list("pk", _WHO) if who in found}

    def of(self, row: Recipient) -> Recipient | None:
        return self.of_each([row]).get(row.pk)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether each person has only one row that can hold an answer, so that none need be ranked."""
        merged = Person.objects.filter(merged_into__isnull=False)
        return len(self.versions) == 1 and not self.alert.recipients.filter(person__in=merged).exists()


def _words(version: Alert) -> list[str]:
    return [option.casefold() for option in version.response_options]
