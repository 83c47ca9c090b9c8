"""Template tags that show an alert's public version on its preview and its status page."""

from typing import Any

from django import template
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS
from delivery import permissions
from directory.forms import LANGUAGES
from directory.models import Person
from public_alerts import cap_rules, publish, withdrawals
from public_alerts.alert_chain import PublicChain
from public_alerts.models import Setback

register = template.Library()


@register.filter
def language_in_english(code: str) -> str:
    return LANGUAGES.get(code, code)


@register.simple_tag
def public_preview(draft: Alert) -> dict[str, Any]:
    chain = PublicChain.of(draft)
    if not draft.public or draft.sensitive:
        if chain.in_effect and draft.msg_type in WITHDRAWALS:
            return {"notice": publish.build_withdrawal(chain)[1][0]}
        return {"leaves": chain.in_effect and chain.in_effect.expires_at > timezone.now()}
    publication, editions = publish.build_publication(draft, chain)
    lengths = {edition.language: len(edition.description) + len(edition.instruction) for edition in editions}
    return {
        "publication": publication,
        "replaces": chain.in_effect,
        "editions": [edition for edition in editions if edition.language == edition.feed],
        "untranslated": [edition.feed for edition in editions if edition.language != edition.feed],
        "too_long": {code: length for code, length in lengths.items() if length > cap_rules.MAX_BROADCAST_LENGTH},
        "longest": cap_rules.MAX_BROADCAST_LENGTH,
    }


@register.simple_tag
def public_status(person: Person, alert: Alert) -> dict[str, Any]:
    chain = PublicChain.of(alert)
    return {
        "chain": chain,
        "is_delayed": Setback.objects.filter(alert=alert).exists(),
        "has_expired": chain.latest and chain.latest.expires_at <= timezone.now(),
        "may_manage": withdrawals.can_manage(person, chain),
        "may_send": permissions.can_manage_delivery(person, alert),
    }
