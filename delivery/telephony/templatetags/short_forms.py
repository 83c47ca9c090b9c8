"""Previews an alert's text message and call for the sender."""

from typing import Any

from django import template
from django.utils import timezone

from alerts.models import Alert
from alerts.renderings import short, voice
from alerts.renderings.markup import message_text
from alerts.renderings.short_segments import is_gsm, respelled, with_grave_accents
from delivery.channels import channels_set_up
from delivery.engine.backlog import first_occasion

register = template.Library()
WORDS_A_MINUTE = 150


@register.inclusion_tag("delivery/telephony/short_forms.html")
def short_forms(draft: Alert) -> dict[str, Any]:
    """Previews a stamped draft. Like the channels, it is given none of a sensitive alert's content."""
    occasion = first_occasion(draft, timezone.now(), secure=False)
    content, text = occasion.content, short.text_message(occasion)
    speech = voice.spoken(occasion)
    if occasion.acknowledge and not content.withheld:
        speech += voice.choices(occasion)
    is_cut = not short.conveys(text, content.title)
    costly = {letter for letter in respelled(content.title) if not is_gsm(letter)}
    return {
        "text": short.with_examples(text, occasion),
        "segments": short.segments_of(text, occasion),
        "is_cut": is_cut,
        "has_message": short.conveys(text, message_text(content)),
        "costly": [] if is_gsm(with_grave_accents("".join(costly))) else sorted(costly)[:8],
        "speech": speech,
        "minutes": max(round(len(voice.transcript(speech).split()) / WORDS_A_MINUTE), 1),
        "sensitive": content.sensitive,
        "set_up": channels_set_up(),
    }
