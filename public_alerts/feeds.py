"""The RSS and Atom feeds, mapped as in CAP Advice 2.3.2."""

from datetime import UTC, datetime
from typing import Any, Literal

from django.db.models import Max
from django.utils import feedgenerator, timezone
from django.utils.html import linebreaks

from cascade.formats.building import xml_text
from directory.models import Agency
from foundation.routes import absolute_url
from public_alerts import queries
from public_alerts.cap_documents import marked_headline
from public_alerts.models import Edition, Publication

FeedFormat = Literal["rss", "atom"]
CAP_CONTENT_TYPE = "application/cap+xml"
CONTENT_TYPES = {"rss": "application/rss+xml; charset=utf-8", "atom": "application/atom+xml; charset=utf-8"}
_DATE_IF_NEVER_PUBLISHED = datetime(2000, 1, 1, tzinfo=UTC)


class _StableDateFeed(feedgenerator.SyndicationFeed):
    def latest_post_date(self) -> datetime:
        """Returns the last change. Django dates an empty feed now, which would change its ETag every second."""
        changed: datetime = self.feed["changed"]
        return changed


class _Rss(_StableDateFeed, feedgenerator.Rss201rev2Feed):
    pass


class _Atom(_StableDateFeed, feedgenerator.Atom1Feed):
    pass


def last_change() -> datetime:
    return Publication.objects.aggregate(last=Max("changed_at"))["last"] or _DATE_IF_NEVER_PUBLISHED


def any_expired_since(moment: datetime) -> bool:
    """Whether a message has expired out of the feeds since `moment`. `last_change` does not count that."""
    return Publication.objects.filter(replaced_by=None, listed_until__range=(moment, timezone.now())).exists()


def render_feed(agency: Agency, feed: str, form: FeedFormat, changed: datetime, *, drills: bool = False) -> bytes:
    what = "tests and exercises" if drills else "public health alerts"
    address = absolute_url("public_drill_feed" if drills else "public_feed", feed, form)
    channel = (_Rss if form == "rss" else _Atom)(
        title=xml_text(f"{agency.name}: {what}"),
        link=absolute_url("public_alerts", feed),
        description=f"Current {what}, each linking to its Common Alerting Protocol 1.2 file.",
        language=feed,
        feed_url=address,
        feed_guid=address,
        author_name=xml_text(agency.name),
        ttl=1,
        changed=changed,
    )
    for edition in queries.in_feed(feed, drills=drills):
        channel.add_item(**_item(edition, form))
    return channel.writeString("utf-8").encode()


def _item(edition: Edition, form: FeedFormat) -> dict[str, Any]:
    publication = edition.publication
    item = {
        # An edition never changes, and one stored by an earlier release may lack the mark of a withdrawal.
        "title": xml_text(marked_headline(publication, edition.headline)),
        "link": absolute_url("public_cap", edition.feed, publication.pk),
        # Feed readers treat a description as HTML, in which "<5 years" would vanish.
        "description": linebreaks(xml_text(edition.description), autoescape=True),
        "author_email": edition.sender,
        "categories": ["Health"],
        "unique_id": edition.identifier,
        "unique_id_is_permalink": False,
        "pubdate": publication.sent_at,
    }
    if form == "atom":
        return item | {"author_name": xml_text(publication.agency_name), "updateddate": publication.sent_at}
    return item
