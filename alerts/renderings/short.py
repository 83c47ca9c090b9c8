"""The short rendering, for texts and pagers (Guide 3.4, Table 4.2).

What must be conveyed, and the way to acknowledge, come first. The title gets the room that is left, and then the
message, in whole sentences. Added guidance may contradict the message, so none of the message goes without all of that.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple
from urllib.parse import quote

from django.conf import settings

from alerts.renderings.content import CALL_IN_CODE, LINK, REPLY_CODE, Occasion
from alerts.renderings.markup import message_text
from alerts.renderings.short_segments import is_gsm, plain_name, respelled, segments, with_grave_accents
from alerts.vocabulary import DeliveryTime, MessageType, Severity
from foundation.text import one_line

MAX_SEGMENTS = 2
_ELLIPSIS = "..."
_GUIDANCE_NOTICE = "GUIDANCE ADDED, see link."
_FOLLOW_UP: dict[str, str] = {
    MessageType.UPDATE: "UPDATE to",
    MessageType.CANCEL: "CANCELLATION of",
    MessageType.ERROR: "RETRACTION of",
}
_LONGEST_BODY = 1000
Fits = Callable[[str], bool]


class _Body(NamedTuple):
    """What follows the title."""

    text: str
    is_whole: bool = False


_NO_BODY = _Body("")


def text_message(occasion: Occasion) -> str:
    """Returns the text of an SMS, fitted to `MAX_SEGMENTS`."""
    options = ", ".join(f"{key}={option}" for key, option in enumerate(occasion.content.response_options, start=1))
    if options:
        ack_prompts = [
            f"reply {REPLY_CODE} and a number ({options}) or open {LINK}",
            f"reply {REPLY_CODE} for choices or {LINK}",
        ]
    else:
        ack_prompts = [f"reply {REPLY_CODE} or open {LINK}"]

    def within(limit: int) -> Fits:
        return lambda text: segments_of(text, occasion) <= limit

    # Rate limits count segments, so a second one halves how many people can be reached in a quarter of an hour.
    is_urgent = occasion.delivery_time == DeliveryTime.QUARTER_HOUR
    room = (within(MAX_SEGMENTS), within(1) if is_urgent else None)
    text, content = _fit(occasion, ack_prompts, *room), occasion.content
    title = with_grave_accents(content.title)
    if not conveys(text, content.title) and content.language in ("en", "es") and is_gsm(respelled(title)):
        plainer = replace(content, title=title, message=with_grave_accents(content.message))
        return _fit(replace(occasion, content=plainer), ack_prompts, *room)
    return text


def conveys(text: str, words: str) -> bool:
    """Whether a short text has all of these words, in whatever spelling."""
    part, whole = (one_line(with_grave_accents(respelled(one_line(one)))) for one in (words, text))
    return part in whole


def pager_message(occasion: Occasion, call_in_number: str, max_characters: int) -> str:
    """Returns the text for a pager. A pager cannot reply, so it is given a number to call, if the portal has one."""
    ack_prompt = f"call {call_in_number} code {CALL_IN_CODE} or {LINK}" if call_in_number else f"open {LINK}"

    def fits(text: str) -> bool:
        return len(with_examples(text, occasion)) <= max_characters

    text = _fit(occasion, [ack_prompt], fits)
    return text if fits(text) else _fit(occasion, [f"open {LINK}"], fits)


def segments_of(text: str, occasion: Occasion) -> int:
    return segments(with_examples(text, occasion))


def with_examples(text: str, occasion: Occasion) -> str:
    """Fills in an example link and codes, which are at least as long as anyone's real ones."""
    token = "x" * (31 if occasion.on_behalf_of else 24)
    text = text.replace(LINK, f"{settings.HAN_BASE_URL}/a/{token}").replace(REPLY_CODE, "123456")
    return text.replace(CALL_IN_CODE, "123456789123456")


def _fit(occasion: Occasion, ack_prompts: list[str], fits: Fits, preferred: Fits | None = None) -> str:
    """Returns the fullest text that `fits`.

    `ack_prompts` go from the fullest to the shortest. If the text passes `preferred` without the message, only as much
    of the message is added as still passes it.
    """
    content = occasion.content
    title = "SENSITIVE alert" if content.sensitive else one_line(content.title)
    for ack_prompt in ack_prompts:
        if fits(text := _compose(occasion, ack_prompt, title)):
            room = preferred if preferred and preferred(text) else fits
            fuller = (_compose(occasion, ack_prompt, title, body) for body in _bodies(occasion))
            return next(filter(room, fuller), text)
    ack_prompt, least = ack_prompts[-1], title if content.sensitive else _ELLIPSIS
    shorter = (_compose(occasion, ack_prompt, cut) for cut in _title_truncations("" if content.sensitive else title))
    # Only a partner's very long identifier leaves no room at all. Its end is the part that tells it from others.
    minimal = [_compose(occasion, ack_prompt, least, reference_length=length) for length in (255, 120, 60, 30, 12)]
    return next(filter(fits, chain(shorter, minimal)), minimal[-1])


def _compose(
    occasion: Occasion, ack_prompt: str, title: str, body: _Body = _NO_BODY, reference_length: int = 255
) -> str:
    content = occasion.content
    notice = _GUIDANCE_NOTICE if content.guidance and not (content.sensitive or body.is_whole) else ""
    lines = [notice, _addressing(occasion), f"{_heading(occasion, reference_length)}: {title}", body.text]
    if content.sensitive:
        lines.append(f"{'Ack required: sign in' if occasion.acknowledge else 'Sign in to read it'} at {LINK}")
    else:
        lines.append(f"Ack required: {ack_prompt}" if occasion.acknowledge else LINK)
    text = "\n".join(filter(None, lines))
    plain = respelled(text)
    return plain if is_gsm(with_examples(plain, occasion)) else text


def _heading(occasion: Occasion, reference_length: int) -> str:
    content = occasion.content
    reference = "".join(c if is_gsm(c) else quote(c) for c in one_line(content.reference))
    if len(reference) > reference_length:
        reference = _ELLIPSIS + reference[-reference_length:]
    words = [
        f"{content.status.upper()}." if content.is_drill else "",
        "Reminder." if occasion.reminder else "",
        _short_name(content.agency_abbreviation or content.agency_name),
        content.program if len(content.program) <= 8 and is_gsm(content.program) else "",
        "severity Unknown" if content.severity == Severity.UNKNOWN else content.severity,
        f"{_FOLLOW_UP[content.msg_type]} {reference or 'an earlier alert'}" if content.is_follow_up else "",
    ]
    return " ".join(filter(None, words))


def _addressing(occasion: Occasion) -> str:
    reader = _short_name(occasion.reader)
    if occasion.on_behalf_of:
        return (
            f"{f'To {reader}, as' if reader else 'As'} alternate for {_short_name(occasion.on_behalf_of) or 'another'}:"
        )
    return f"To {reader}:" if reader else ""


def _short_name(name: str) -> str:
    """Shortens a name and keeps it to the GSM alphabet, to leave room for what must follow."""
    return "".join(filter(is_gsm, plain_name(one_line(name))))[:28].strip()


def _title_truncations(title: str) -> Iterator[str]:
    """Yields ever shorter starts of a title. None ends inside a word, or in a number that has lost its unit."""
    for end in range(len(title) - 1, 0, -1):
        start, following = title[:end], title[end]
        is_unspaced_script = ord(following) >= 0x2E80 and following.isalpha()
        if (following == " " or is_unspaced_script) and not start[-1].isnumeric():
            yield start.rstrip() + _ELLIPSIS


def _bodies(occasion: Occasion) -> list[_Body]:
    """Returns ever shorter bodies: starts of the message in whole sentences or, beside guidance, all of it or none."""
    message = "" if occasion.content.sensitive else message_text(occasion.content).strip()
    whole = _clean_whitespace(message) if len(message) <= _LONGEST_BODY else ""
    if guidance := _guidance(occasion):
        bodies = [_Body(f"{whole}\n{guidance}", is_whole=True)] if whole else []
        return [*bodies, _Body(guidance)] if len(guidance) <= _LONGEST_BODY else []
    breaks = re.finditer(r"(?<=[a-z0-9)]{3}[.!?])\s+(?=[A-Z¿¡])|\n\s*\n", message[:_LONGEST_BODY])
    starts = [_Body(f"{_clean_whitespace(message[: found.start()])} {_ELLIPSIS}") for found in breaks]
    return [*([_Body(whole, is_whole=True)] if whole else []), *reversed(starts)]


def _guidance(occasion: Occasion) -> str:
    added = [] if occasion.content.sensitive else occasion.content.guidance
    return "\n".join(f"Added by {_short_name(name)}: {_clean_whitespace(words)}" for name, words in added)


def _clean_whitespace(text: str) -> str:
    """Collapses whitespace and drops blank lines. Line breaks stay, or the items of a list would run together."""
    return "\n".join(filter(None, map(one_line, text.splitlines())))
