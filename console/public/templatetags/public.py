"""Template tags that show an alert's public version on its preview and its status page."""

from typing import Any

from django import template
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from console.public import advice, publishing, tending
from console.public.lines import PublicChain
from console.public.models import Setback
from delivery import readers
from directory.models import Person
from directory.pages.fields import LANGUAGES

register = template.Library()


@register.filter
def language_in_english(code: str) -> str:
    return LANGUAGES.get(code, code)


@register.simple_tag
def public_preview(draft: Alert) -> dict[str, Any]:
    chain = PublicChain.of(draft)
    if not draft.public or draft.sensitive:
        withdraws = chain.in_effect and draft.msg_type in WITHDRAWALS
        return {"withdraws": withdraws, "leaves": chain.in_effect and chain.in_effect.expires_at > timezone.now()}
    publication, editions = publishing.build_publication(draft, chain)
    lengths = {edition.language: len(edition.description) + len(edition.instruction) for edition in editions}
    return {
        "publication": publication,
        "editions": [edition for edition in editions if edition.language == edition.feed],
        "untranslated": [edition.feed for edition in editions if edition.language != edition.feed],
        "too_long": {code: length for code, length in lengths.items() if length > advice.MAX_BROADCAST_LENGTH},
        "longest": advice.MAX_BROADCAST_LENGTH,
    }


@register.simple_tag
def public_status(person: Person, alert: Alert) -> dict[str, Any]:
    chain = PublicChain.of(alert)
    return {
        "chain": chain,
        "is_delayed": Setback.objects.filter(alert=alert).exists(),
        "has_expired": chain.latest and chain.latest.expires_at <= timezone.now(),
        "may_manage": tending.can_manage(person, chain),
        "may_send": readers.can_manage_delivery(person, alert),
    }
