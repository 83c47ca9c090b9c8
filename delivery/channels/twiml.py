"""Builds the TwiML that speaks on a call and waits for keys."""

from collections.abc import Iterable
from typing import Any

from alerts.renderings.voice import Passage, split_passages

VOICES = {
    "en": ("Polly.Joanna", "en-US"),
    "es": ("Polly.Penelope", "es-US"),
    "fr": ("Polly.Celine", "fr-FR"),
    "de": ("Polly.Marlene", "de-DE"),
    "pt": ("Polly.Vitoria", "pt-BR"),
    "ru": ("Polly.Tatyana", "ru-RU"),
    "ko": ("Polly.Seoyeon", "ko-KR"),
    "zh": ("Polly.Zhiyu", "cmn-CN"),
    "ar": ("Polly.Zeina", "arb"),
    "vi": ("Google.vi-VN-Standard-A", "vi-VN"),
}
Speech = Iterable[Passage | str]


def say_and_hang_up(speech: Speech) -> str:
    response = _response()
    _say(response, speech)
    response.hangup()
    return str(response)


def ask(speech: Speech, action: str, *, seconds: int, one_key: bool = True, opening: Speech = ()) -> str:
    """A key interrupts the speech, but not the opening. Keys, or none after `seconds` of silence, go to `action`."""
    response = _response()
    _say(response, opening)
    keys = {"num_digits": 1, "finish_on_key": ""} if one_key else {"finish_on_key": "#"}
    _say(response.gather(action=action, method="POST", timeout=seconds, action_on_empty_result=True, **keys), speech)
    return str(response)


def _response() -> Any:
    from twilio.twiml.voice_response import VoiceResponse

    return VoiceResponse()


def _say(parent: Any, speech: Speech) -> None:
    for piece in split_passages(Passage(part) if isinstance(part, str) else part for part in speech):
        voice, language = VOICES[piece.language]
        parent.say(piece.text, voice=voice, language=language)
