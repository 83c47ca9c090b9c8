"""The inbox of outside messages, and starting an alert from one."""

import re
from datetime import timedelta

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from alerts import drafts
from alerts.fields import MAX_MESSAGE_LENGTH, MAX_TITLE_LENGTH
from alerts.models import Alert
from alerts.value_parsers import MAX_LANGUAGES
from alerts.vocabulary import WITHDRAWALS
from audit.trail import record
from cascade.feeds.info_blocks import CUT_SHORT, Block, shortened_line
from cascade.feeds.intake import open_items
from cascade.feeds.models import FAILED_OUTCOMES, Item, Subscription
from directory import access
from directory.agency import the_agency
from directory.models import Person, Right
from foundation.errors import NotAllowed, Refusal
from foundation.times import moment

_ROOM_FOR_CREDIT = 4000


def waiting_for(person: Person) -> QuerySet[Item]:
    return open_items().exclude(hidden_from=person).order_by("-sent_at", "-pk")


def past_for(person: Person) -> QuerySet[Item]:
    return Item.objects.exclude(pk__in=waiting_for(person).values("pk")).order_by("-sent_at", "-pk")


def failing_feeds() -> QuerySet[Subscription]:
    """Returns the feeds that are failing, or that had messages refused or unreachable in the last day."""
    recent = Q(sightings__at__gt=timezone.now() - timedelta(days=1))
    lost = Count("sightings", filter=recent & Q(sightings__outcome__in=FAILED_OUTCOMES))
    return Subscription.objects.filter(is_paused=False).annotate(lost=lost).filter(~Q(error="") | Q(lost__gt=0))


def hide(person: Person, item: Item, *, hidden: bool = True) -> None:
    """Hides an item from this person's inbox only, since it may matter to another county."""
    _require_sender(person)
    (item.hidden_from.add if hidden else item.hidden_from.remove)(person)


@transaction.atomic
def start_alert(person: Person, item_id: int) -> Alert:
    """Creates a draft with the item's text and a credit, and no audience. A second call returns the same draft."""
    _require_sender(person)
    item = Item.objects.select_for_update().filter(pk=item_id).first()
    if item is None:
        raise Refusal("That message is no longer in the inbox.")
    if existing := item.alerts.filter(author=person, released_at=None).first():
        return existing
    if item.replaced_as:
        raise Refusal(f"Its sender has {item.replaced_as} that message, so it should not be passed on.")
    if item.expires_at <= timezone.now():
        raise Refusal("That message has expired, so it should not be passed on.")
    by_language: dict[str, list[Block]] = {}
    for block in item.blocks:
        by_language.setdefault(block["language"], []).append(block)
    leading, *others = by_language.values() or [[]]
    translated = [blocks for blocks in others if len(blocks[0]["language"]) == 2][:MAX_LANGUAGES]
    data = _title_and_message(item, item.headline, leading) | {
        "status": item.status,
        "translations": {
            each[0]["language"]: _title_and_message(item, each[0]["headline"], each) for each in translated
        },
        **{key: block[key] for block in item.blocks[:1] for key in ("severity", "urgency", "certainty")},
    }
    draft = drafts.save_draft(person, data)
    item.alerts.add(draft)
    record(person, "alert.started_from_feed", draft, feed=item.feed_name)
    return draft


def escape_markup(text: str) -> str:
    """Escapes untrusted text, so that it makes no emphasis, heading, placeholder, or link that hides its address."""
    text = text.replace("*", r"\*").replace("](", "] (")
    text = re.sub(r"(?m)^([ \t\d.)-]{0,20}#{1,6})[ \t]+", r"\1", text)
    return _without_placeholders(text)


def _without_placeholders(text: str) -> str:
    return re.sub(r"(?i)(\[\s{0,3}fill[ -]?in\s{0,3}):", r"\1,", text)


def _title_and_message(item: Item, headline: str, blocks: list[Block]) -> dict[str, object]:
    parts = ["Its sender has cancelled this alert." if item.msg_type in WITHDRAWALS else "", item.note]
    for block in blocks:
        parts += [block["headline"] if len(blocks) > 1 else "", block["description"], block["instruction"]]
        parts += [f"Area: {block['area']}" if block["area"] else ""]
    body = escape_markup("\n\n".join(filter(None, parts)))
    if len(body) > MAX_MESSAGE_LENGTH - _ROOM_FOR_CREDIT:
        body = body[: MAX_MESSAGE_LENGTH - _ROOM_FOR_CREDIT] + CUT_SHORT
    title = _without_placeholders(shortened_line(headline or item.headline, MAX_TITLE_LENGTH))
    return {"title": title, "message": f"{body}\n\n{escape_markup(_credit(item, blocks))}"}


def _credit(item: Item, blocks: list[Block]) -> str:
    who = next((block["sender_name"] for block in blocks if block["sender_name"]), item.sender)
    sent = moment(item.sent_at, the_agency().zone)
    lines = [
        f"Source: {who}, message {item.identifier} of {sent}, by way of the feed {item.feed_name}.",
        "" if item.is_official else "That feed is not an official source.",
        blocks[0]["web"] if blocks else "",
    ]
    return "\n".join(filter(None, lines))


def _require_sender(person: Person) -> None:
    if not access.granted(person, Right.SEND):
        raise NotAllowed("Only a sender may do this.")
