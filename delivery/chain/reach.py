"""Which of a chain's earlier recipients a follow-up goes to, and which of them may read a sensitive one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Exists, F, OuterRef, QuerySet, Value

from alerts.models import Alert, NoticeOnly
from alerts.vocabulary import WITHDRAWALS, FollowUpTo
from delivery.chain.answers import Answers
from delivery.chain.versions import Chain, alternates_of, has_row, is_alternate, merge_targets
from delivery.models import Attempt, Recipient
from delivery.start import RecipientGroup
from directory.audience_resolution import AudienceQuery, Reason, SenderScope
from directory.models import Person
from foundation.bulk import insert_selected, many_ids, read_now


@dataclass(frozen=True)
class Reach:
    """What a follow-up, drafted or sent, takes from its chain. Its own audience, if it has one, is resolved apart."""

    chain: Chain
    follow_up: Alert

    def earlier_recipients(self, scope: SenderScope | None = None) -> list[AudienceQuery]:
        """Returns queries for the earlier recipients who get it, and for the entries that they were merged into.

        An update leaves out anyone now beyond its sender's `scope`. A withdrawal leaves out nobody.
        """
        people, left_out = Person.objects.filter(is_active=True), set[int]()
        if self._has_alternates:
            left_out |= _people_and_merge_targets(self._chosen) - _people_and_merge_targets(self._addressed)
        if scope and scope.addressable is not None and not self._is_withdrawal:
            in_scope = set(scope.limit(people).order_by().values_list("pk", flat=True))
            coordinators = _people_and_merge_targets(self._rows.filter(reason=Reason.COORDINATOR))
            left_out |= _people_and_merge_targets(self._chosen) - in_scope - coordinators
        if left_out:
            people = people.exclude(pk__in=many_ids(left_out))
        as_before = people.filter(received__in=self._chosen)
        return [
            AudienceQuery(
                Reason.EARLIER,
                as_before.annotate(why_role=F("received__role"), why_jurisdiction=F("received__jurisdiction")),
            ),
            AudienceQuery.of_individuals(Reason.EARLIER, people.filter(pk__in=merge_targets(self._chosen))),
        ]

    def alternates(self, reached: Sequence[AudienceQuery]) -> list[RecipientGroup]:
        """Returns the alternates who were sent an earlier version in the place of those who get this one.

        They may be acting on it. They are not asked to acknowledge, unless they owe an acknowledgement of their own.
        """
        if not self._has_alternates or self.follow_up.call_down:
            return []
        rows, reached_ids = self._rows, _ids_in(reached)
        if not self._is_withdrawal:
            tried = rows.filter(Exists(Attempt.objects.filter(recipient=OuterRef("pk"), alternate__isnull=False)))
            chosen = set(self._chosen.values_list("pk", flat=True))
            gets_it = [
                pk
                for pk, person, kept in tried.values_list("pk", "person", "person__merged_into")
                if pk in chosen or person in reached_ids or kept in reached_ids
            ]
            rows = Recipient.objects.filter(pk__in=many_ids(gets_it))
        alternates = Person.objects.filter(is_alternate(rows), is_active=True).values_list("pk", flat=True)
        people = Person.objects.filter(pk__in=many_ids(set(alternates) - reached_ids))
        owes = has_row(self._rows.filter(must_acknowledge=True, acknowledged_at=None, ended=""))
        terms = self.follow_up.targets[0]
        return [
            RecipientGroup([AudienceQuery.of_individuals(Reason.EARLIER, some)], terms.delivery_time, acknowledge)
            for some, acknowledge in [(people.filter(owes), terms.acknowledge), (people.exclude(owes), False)]
        ]

    def count_notice_only(self, reached: Sequence[AudienceQuery]) -> int:
        """Returns how many of these people would be told of the follow-up without its words."""
        if not self._withholds:
            return 0
        asked = [query for query in reached if query.reason == Reason.EARLIER or self.repeats_sensitive_words]
        return len(_ids_in(asked) - self._readers)

    def withhold_words(self) -> None:
        """Records which recipients get the notice alone. Call it in the transaction that adds any recipients."""
        if self._withholds:
            rows = self.follow_up.recipients.all()
            rows = rows if self.repeats_sensitive_words else rows.filter(reason=Reason.EARLIER)
            unread = Person.objects.filter(pk__in=many_ids(_people(rows) - self._readers))
            insert_selected(NoticeOnly, unread, {"alert": Value(self.follow_up.pk), "person": F("pk")})

    @property
    def _is_withdrawal(self) -> bool:
        return self.follow_up.msg_type in WITHDRAWALS

    @cached_property
    def _earlier(self) -> list[Alert]:
        return self.chain.earlier_than(self.follow_up)

    @property
    def _rows(self) -> QuerySet[Recipient]:
        return self.chain.recipients(self._earlier)

    @property
    def _addressed(self) -> QuerySet[Recipient]:
        """The rows of those whom some version's audience included. Alternates and merged entries have none."""
        return self._rows.exclude(reason=Reason.EARLIER)

    @cached_property
    def _has_alternates(self) -> bool:
        return alternates_of(self._rows).exists()

    @cached_property
    def _chosen(self) -> QuerySet[Recipient]:
        """The earlier rows whose people the sender chose."""
        follow_up, to = self.follow_up, self.follow_up.follow_up_to
        if follow_up.audience and not self._is_withdrawal:
            return self._rows.none()
        if self._is_withdrawal or follow_up.source or to == FollowUpTo.CHAIN:
            return self._rows
        assert follow_up.original
        rows, answers = self.chain.recipients([follow_up.original]), Answers(follow_up.original)
        if to == FollowUpTo.ANSWER:
            return read_now(rows.filter(answers.who_chose(follow_up.follow_up_answer)))
        return read_now(rows.filter(answers.who_has_not_answered())) if to == FollowUpTo.UNANSWERED else rows

    @property
    def _withholds(self) -> bool:
        return self.follow_up.sensitive and bool(self._earlier)

    @property
    def repeats_sensitive_words(self) -> bool:
        """A withdrawal starts from the title of the version that it names, and goes to more people than that did."""
        return self._is_withdrawal and any(version.sensitive for version in self._earlier)

    @cached_property
    def _readers(self) -> set[int]:
        rows = self.chain.recipients(self.opening_versions()) if self.repeats_sensitive_words else self._chosen
        addressed, original = self._addressed, self.follow_up.original
        if self.follow_up.follow_up_to == FollowUpTo.CHAIN and original and original.sensitive:
            # It starts from the original's words. Nobody gains those by having sent another version to themself.
            for version in self._earlier[1:]:
                if version.author_id and version.author_id not in (original.author_id, self._earlier[0].author_id):
                    addressed = addressed.exclude(alert=version, person=version.author_id)
        return _people(with_words(rows)) & _people(addressed)

    def opening_versions(self) -> list[Alert]:
        """Returns the versions whose readers may read a withdrawal.

        They are the one that it names, those to which that one's readers gave the same title, and the first, unless
        the withdrawal repeats a title that the first did not have.
        """
        first = self._earlier[0]
        named = next((version for version in self._earlier if version == self.follow_up.original), first)
        readers = with_words(self.chain.recipients([named]))
        versions = [
            version
            for version in self._earlier
            if version.title == named.title
            and (
                version == first
                or version.author_id in (None, named.author_id)
                or readers.filter(person=version.author_id).exists()
            )
        ]
        return versions if named.sensitive and named.title in self.follow_up.title else [*versions, first]


def with_words(rows: QuerySet[Recipient]) -> QuerySet[Recipient]:
    """Returns the rows without those of people who were sent the notice alone."""
    return rows.exclude(Exists(NoticeOnly.objects.filter(alert=OuterRef("alert"), person=OuterRef("person"))))


def _people(rows: QuerySet[Recipient]) -> set[int]:
    """Sets of ids are compared here. Nested in one query, PostgreSQL would test each person against each set."""
    return set(rows.order_by().values_list("person", flat=True))


def _people_and_merge_targets(rows: QuerySet[Recipient]) -> set[int]:
    return _people(rows) | set(merge_targets(rows).values_list("merged_into", flat=True))


def _ids_in(queries: Sequence[AudienceQuery]) -> set[int]:
    return {pk for query in queries for pk in query.people.order_by().values_list("pk", flat=True)}
