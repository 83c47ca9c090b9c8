"""The queries behind every public page and feed. They read editions, never an `Alert`'s own text."""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from alerts.vocabulary import Status
from directory.forms import LANGUAGES
from foundation.text import one_line
from public_alerts.models import ENGLISH, Edition


def published(*, drills: bool = False) -> QuerySet[Edition]:
    """Returns the editions that have not been taken down, newest first: real alerts, or else only drills."""
    shown = Edition.objects.filter(publication__removed_at=None).select_related("publication").defer("document")
    is_actual = Q(publication__status=Status.ACTUAL)
    return shown.filter(~is_actual if drills else is_actual).order_by("-publication")


def in_feed(feed: str, *, drills: bool = False) -> QuerySet[Edition]:
    """Returns the latest edition of each chain in a feed.

    It stays listed until everything that it replaces has expired, for readers who were away.
    """
    return published(drills=drills).filter(
        feed=feed, publication__replaced_by=None, publication__listed_until__gt=timezone.now()
    )


def for_pages(feed: str) -> QuerySet[Edition]:
    """Returns a language's editions for the web pages, with the English one wherever that language has none."""
    translated = Edition.objects.filter(publication=OuterRef("publication"), feed=feed)
    return published().filter(Q(feed=feed) | Q(~Exists(translated), feed=ENGLISH))


def current(feed: str) -> QuerySet[Edition]:
    """Returns the editions that are neither replaced nor expired, high priority first."""
    latest = for_pages(feed).filter(publication__replaced_by=None, publication__expires_at__gt=timezone.now())
    return latest.order_by("-publication__is_high_priority", "-publication")


def search_archive(feed: str, words: str) -> QuerySet[Edition]:
    found = for_pages(feed)
    for word in one_line(words).split()[:6]:
        found = found.filter(Q(headline__icontains=word) | Q(description__icontains=word))
    return found


def feed_languages() -> list[str]:
    """The languages in which something has been published, English first."""
    codes = set(published().order_by().values_list("feed", flat=True).distinct())
    return [ENGLISH, *sorted(codes - {ENGLISH})]


def is_feed(code: str) -> bool:
    """Whether a language has a feed. A known one does before its first alert, so readers can subscribe ahead."""
    return code in LANGUAGES or Edition.objects.filter(feed=code).exists()
