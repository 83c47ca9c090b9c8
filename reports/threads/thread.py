"""Who takes part in an alert's thread, and what they may do there."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from alerts.models import Alert
from audit.trail import record
from delivery import permissions
from delivery.link_access import LinkVisit
from directory.models import Person
from directory.system_email import notify
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.routes import absolute_url
from foundation.text import is_far_too_long, paragraphs
from foundation.times import span
from reports.threads.models import Post

MAX_POST_LENGTH = 2000
MAX_POSTS = 2000
OPEN_FOR = timedelta(days=30)
RATE_LIMIT_PERIOD = timedelta(minutes=10)
MAX_POSTS_IN_PERIOD = 5
MAX_SENDER_POSTS_IN_PERIOD = 30


class PostingTooFast(Refusal):
    """The member has posted too often. The view answers 429."""


@dataclass(frozen=True)
class Thread:
    """An alert's thread as one member sees it. Get one from `of` or `for_visit`, which check that they belong."""

    alert: Alert
    member: Person
    is_sender: bool

    @classmethod
    def of(cls, person: Person, alert: Alert) -> "Thread | None":
        """Returns the thread for a signed-in person, or None if they are not a member."""
        if not (alert.allows_thread and alert.released_at and permissions.may_read(person, alert)):
            return None
        # An alert that came from a command or a program has no author, so whoever can manage it is its sender.
        is_sender = alert.author_id == person.pk if alert.author_id else permissions.can_manage_delivery(person, alert)
        return cls(alert, person, is_sender) if is_sender or _is_in_audience(person, alert) else None

    @classmethod
    def for_visit(cls, visit: LinkVisit) -> "Thread | None":
        """Returns the thread for the holder of a personal link, or None if they are not a member.

        A link alone never gives the sender's rights, because emails get forwarded.
        """
        if not (visit.alert.allows_thread and visit.may_read and _is_in_audience(visit.holder, visit.alert)):
            return None
        if visit.visitor == visit.holder:
            return cls.of(visit.holder, visit.alert)
        return cls(visit.alert, visit.holder, is_sender=False)

    @property
    def posts(self) -> QuerySet[Post]:
        return Post.objects.filter(alert=self.alert)

    @property
    def is_open(self) -> bool:
        return self.alert.released_at is not None and timezone.now() < self.alert.released_at + OPEN_FOR

    @transaction.atomic
    def post(self, text: str) -> Post:
        text, now = text if is_far_too_long(text, MAX_POST_LENGTH) else paragraphs(text), timezone.now()
        if not text:
            raise Invalid.field("text", "Write your note or question.")
        if len(text) > MAX_POST_LENGTH:
            raise Invalid.field("text", f"Use {MAX_POST_LENGTH:,} characters or fewer; this has {len(text):,}.")
        if not self.is_open:
            raise Refusal(f"This thread closed {OPEN_FOR.days} days after the alert was sent.")
        # Lock the member, so that concurrent posts cannot all pass the rate limit.
        Person.objects.select_for_update(no_key=True).only("pk").get(pk=self.member.pk)
        recent = list(self.posts.filter(person=self.member, at__gt=now - RATE_LIMIT_PERIOD))
        if recent and recent[-1].text == text and not recent[-1].removed_at:
            return recent[-1]  # The button was pressed twice.
        self._check_limits(recent, now)
        post = Post.objects.create(
            alert=self.alert,
            person=self.member,
            name=self.member.name,
            organization=str(self.member.organization or ""),
            from_sender=self.is_sender,
            text=text,
            at=now,
            told_sender=self._notify_sender(now),
        )
        record(self.member, "thread.posted", self.alert, post=post.pk)
        return post

    @transaction.atomic
    def remove(self, post_id: int) -> None:
        """Hides a post that should not be there, such as one that names a patient."""
        if not self.is_sender:
            raise NotAllowed("Only the alert's sender may remove a post.")
        if self.posts.filter(pk=post_id, removed_at=None).update(removed_at=timezone.now()):
            record(self.member, "thread.post_removed", self.alert, post=post_id)

    def _check_limits(self, recent: list[Post], now: datetime) -> None:
        limit = MAX_SENDER_POSTS_IN_PERIOD if self.is_sender else MAX_POSTS_IN_PERIOD
        if len(recent) >= limit:
            wait = max(recent[0].at + RATE_LIMIT_PERIOD - now, timedelta(seconds=1))
            raise PostingTooFast(f"You can post {limit} times in {span(RATE_LIMIT_PERIOD)}. Try again in {span(wait)}.")
        if not self.is_sender and self.posts.count() >= MAX_POSTS:
            raise Refusal(f"This thread is full, at {MAX_POSTS:,} posts. Contact the sender directly.")

    def _notify_sender(self, now: datetime) -> bool:
        """Emails the alert's author about a new post, at most once a period. Returns whether it did.

        The email has none of the post's or the alert's text, because email is an open channel.
        """
        alert = self.alert
        if self.is_sender or not (alert.author and alert.author.is_active):
            return False
        if self.posts.filter(told_sender=True, at__gt=now - RATE_LIMIT_PERIOD).exists():
            return False
        notify(
            [alert.author.email],
            f"A new post on alert {alert.identifier}",
            f"A recipient of alert {alert.identifier} has posted a note or a question. Read the thread:\n\n"
            f"{absolute_url('alert_thread', alert.pk)}\n",
        )
        return True


def _is_in_audience(person: Person, alert: Alert) -> bool:
    return permissions.addressed_to(person.pk).filter(alert=alert).exists()
