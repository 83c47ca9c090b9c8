"""The spoken rendering (Guide 3.4, Table 4.2), and the notice that is left on voicemail."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from django.conf import settings
from django.utils import dateformat

from alerts.renderings.content import Content, Occasion
from alerts.renderings.markup import message_text
from alerts.vocabulary import MessageType, Severity, Status
from foundation.text import one_line

MAX_PIECE_LENGTH = 2800
"""In URL-encoded characters. Twilio refuses over 4,500 of those, and its Polly voices over 3,000 plain characters."""
ACKNOWLEDGE_KEY, REPEAT_KEY = "1", "9"

_DRILL: dict[str, str] = {
    Status.EXERCISE: "This is an exercise, not a real event.",
    Status.TEST: "This is only a test, not a real event.",
}
_FOLLOW_UP: dict[str, str] = {
    MessageType.UPDATE: "This is an update. It replaces {}.",
    MessageType.CANCEL: "This is a cancellation of {}.",
    MessageType.ERROR: "This is a retraction of {}, which was sent in error.",
}
# A synthetic voice skips a symbol that it does not know, which would turn "≥38" into "38".
_SPOKEN_SYMBOLS = [
    (r"https?://(?:www\.)?([^\s/]*[^\s/.,;)])(?:/\S*[^\s.,;)])?", r"a link at \1"),
    (r"(?:[µμ]g|(?<![A-Za-z])mcg)\b", " micrograms"),
    (r"[µμ][Ll]\b", " microliters"),
    (r"[µμ]m\b", " micrometers"),
    (r"[µμ](?=[A-Za-z])", " micro"),
    (r"° ?F\b|℉", " degrees Fahrenheit"),
    (r"° ?C\b|℃", " degrees Celsius"),
    (r"≥|>=", " greater than or equal to "),
    (r"≤|<=", " less than or equal to "),
    (r"(?<![-=])>(?= ?\.?\d)", " greater than "),
    (r"<(?= ?\.?\d)", " less than "),
    (r"±", " plus or minus "),
    (r"×", " times "),
    (r"−", " minus "),
    (r"(?<=\d)–(?=\d)", " to "),
]
_SUPERSCRIPTS = str.maketrans(dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", strict=True)) | {"⁻": "minus "})


class Passage(NamedTuple):
    text: str
    language: str = "en"


def spoken(occasion: Occasion) -> list[Passage]:
    """Returns the whole alert as speech or, if its text is withheld, the notice and where to read it."""
    content = occasion.content
    if content.withheld:
        who = "Ask them to sign in" if occasion.on_behalf_of else "Sign in"
        what = "read and acknowledge" if occasion.acknowledge else "read"
        return [notice(occasion), Passage(f"{who} at {urlsplit(settings.HAN_BASE_URL).hostname} to {what} it.")]
    language = content.language
    facts = [
        ("Issued by", content.official),
        ("Intended for", ". ".join(content.audience)[:400]),
        ("Next update", content.follow_up_time),
        ("Attached, in the portal", ", ".join(content.attachments)),
        ("Emergency contact", content.contact),
    ]
    passages = [
        notice(occasion),
        _guidance_notice(content),
        _speakable(content.title, language),
        _speakable(message_text(content), language),
        *(_speakable(f"Added by {name}: {text}") for _, name, text in content.appended if text),
        _speakable(content.dissemination, language),
        *(_speakable(f"{label}: {value}") for label, value in facts if value),
        Passage(_DRILL.get(content.status, "")),
    ]
    return [passage for passage in passages if passage.text]


def notice(occasion: Occasion) -> Passage:
    """Returns what Table 4.2 requires besides the title and message. It has none of a sensitive alert's text."""
    content = occasion.content
    sent = dateformat.format(content.sent_at.astimezone(occasion.zone), r"l, F j, \a\t g:i A T")
    earlier = f"alert {spelled_out(content.reference)}" if content.reference else "an earlier alert"
    sentences = [
        _DRILL.get(content.status, ""),
        f"This is a health alert from {content.agency_name}, sent {sent}.",
        "Its severity is unknown." if content.severity == Severity.UNKNOWN else f"Severity: {content.severity}.",
        _FOLLOW_UP.get(content.msg_type, "").format(earlier),
        "This alert is sensitive." if content.sensitive else "",
        f"You are the alternate contact for {occasion.on_behalf_of}." if occasion.on_behalf_of else "",
        f"Acknowledgement is required within {occasion.within} of sending." if occasion.acknowledge else "",
    ]
    return Passage(" ".join(filter(None, sentences)))


def choices(occasion: Occasion) -> list[Passage]:
    """Returns the prompts that say which keys acknowledge."""
    if options := occasion.content.response_options:
        return [_speakable(f"To answer {option}, press {key}") for key, option in enumerate(options, start=1)]
    return [Passage(f"To acknowledge, press {ACKNOWLEDGE_KEY}.")]


def voicemail(occasion: Occasion, number: str, code: str) -> list[Passage]:
    content = occasion.content
    words = [] if content.sensitive else [_guidance_notice(content), _speakable(content.title, content.language)]
    return [notice(occasion), *(passage for passage in words if passage.text), call_back_instructions(number, code)]


def _guidance_notice(content: Content) -> Passage:
    return Passage(content.guidance_notice and f"{content.guidance_notice} Hear it before you act.")


def call_back_instructions(number: str, code: str) -> Passage:
    how = f"{spelled_out(number)}. If asked for a code, enter {spelled_out(code)}."
    return Passage(f"To hear this alert, call {how} Again, call {how}")


def spelled_out(identifier: str) -> str:
    """Spaces an identifier so that it is spoken one character at a time, with a pause after each group."""
    return ", ".join(" ".join(group) for group in re.findall(r"[^\W_]+", identifier))


def transcript(passages: Iterable[Passage]) -> str:
    return "\n".join(passage.text for passage in passages)


def split_passages(passages: Iterable[Passage]) -> list[Passage]:
    """Splits the speech into pieces that Twilio accepts, between sentences where possible."""
    return [Passage(text, passage.language) for passage in passages for text in _split(passage.text)]


def _split(text: str) -> Iterator[str]:
    while text := text.strip():
        length = size = 0
        while length < len(text) and (size := size + len(quote(text[length], safe=""))) <= MAX_PIECE_LENGTH:
            length += 1
        if length < len(text):
            start = text[: length + 1]
            breaks = (max(start.rfind(mark, 0, length + len(mark) - 1) for mark in marks) for marks in _BREAKS)
            length = next((at + 1 for at in breaks if at > length // 3), length)
        yield text[:length].strip()
        text = text[length:]


_BREAKS = [(". ", "? ", "! ", "。"), (" ",)]


def _speakable(text: str, language: str = "en") -> Passage:
    """Makes a sender's text speakable: symbols become words in English, and each line ends with a pause."""
    if language == "en":
        for pattern, words in _SPOKEN_SYMBOLS:
            text = re.sub(pattern, words, text)
        text = re.sub(
            r"(?<=\d)⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f" to the power {power[0].translate(_SUPERSCRIPTS)}", text
        )
    lines = filter(None, (one_line(re.sub(r"^\s*[-*•] ", "", line)) for line in text.splitlines()))
    return Passage(" ".join(line if line[-1] in ".!?:;,。" else f"{line}." for line in lines), language)
