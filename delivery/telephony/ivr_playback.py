"""Plays alerts on a call: asks for the PIN, reads the text, and takes the answer. Each step returns TwiML."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property

from django.db import transaction

from alerts.renderings import voice
from alerts.renderings.content import Occasion, content_of
from alerts.renderings.voice import ACKNOWLEDGE_KEY, REPEAT_KEY, Passage
from audit.trail import record
from delivery.acknowledgements import acknowledge, own_answer_stands
from delivery.channels import twilio_api, twiml
from delivery.channels.base import Result
from delivery.link_access import LinkVisit
from delivery.links import Addressee
from delivery.models import Attempt, Ending, Outcome, Recipient, Via
from delivery.telephony import callers, pins, status_callbacks
from delivery.telephony.ivr_state import CallState
from directory.agency import the_agency
from directory.models import Agency, Person

MAX_TRIES = 3
PIECES_IN_A_PART = 8
"""Keeps each response far below Twilio's 64 kB, even where every character has to be escaped."""
OPENING_PIECES = 2
"""The notice and the title."""
SKIP_KEY = "*"


@dataclass
class AlertPlayback(ABC):
    """Plays each alert in `state.alerts`, starting at `_begin`."""

    sid: str
    number: str
    """The other party's number."""
    state: CallState = field(default_factory=CallState)
    preface: list[Passage | str] = field(default_factory=list)
    """To be said before whatever comes next."""

    @abstractmethod
    def _after_last_alert(self) -> str:
        """What the call does once no alert is left."""

    def _begin(self) -> str:
        if not self.state.alerts:
            return self._after_last_alert()
        visit = self._visit()
        if not visit.holder.is_active:
            self.preface.clear()
            return self._hang_up()
        if self._is_withdrawn(visit):
            self.preface.append(f"Alert {voice.spelled_out(visit.alert.identifier)} has been withdrawn.")
            return self._next()
        if visit.outdated_by():
            self.preface.append("There is a later update to the alert that follows.")
        if visit.needs_sign_in and visit.blocker is None and pins.is_usable(visit.holder):
            self.preface.append(voice.notice(self._occasion(visit)))
            return self._ask_for_pin(0)
        return self._read(0)

    def _ask_for_pin(self, count: int) -> str:
        return self._ask(self.state.at("pin", count), ["Enter your PIN, and then press pound."], one_key=False)

    def _handle_pin(self, keys: str) -> str:
        holder, count = self._visit().holder, self.state.count + 1
        if keys and pins.check(holder, keys):
            self.state = replace(self.state, gave_pin=True)
            return self._read(0)
        if keys:
            self.preface.append("Your PIN is now locked." if pins.is_locked(holder) else "That PIN is not right.")
        return self._ask_for_pin(count) if count < MAX_TRIES and pins.is_usable(holder) else self._read(0)

    def _read(self, part: int) -> str:
        visit = self._visit()
        occasion = self._occasion(visit)
        speech = voice.split_passages(voice.spoken(occasion))[part * PIECES_IN_A_PART :][:PIECES_IN_A_PART]
        if not speech:
            self._record_heard(visit)
            return self._play_menu(0)
        if part == 0 and visit.alert.sensitive and visit.may_read:
            with transaction.atomic():
                record(visit.holder, "alert.heard", visit.alert, recipient=visit.recipient.pk)
        # A key that was pressed twice, for the step before, must not acknowledge an alert that has not been heard.
        opening = [*self.preface, *speech[:OPENING_PIECES]] if part == 0 else []
        rest = speech[OPENING_PIECES:] if part == 0 else speech
        return twiml.ask(rest, self.state.at("reading", part).url(self.sid), seconds=1, opening=opening)

    def _while_reading(self, keys: str) -> str:
        if not keys:
            return self._read(self.state.count + 1)
        if keys == REPEAT_KEY:
            return self._read(0)
        visit = self._visit()
        occasion = self._occasion(visit)
        # Someone who presses 1 out of habit has not yet heard which answer that is.
        if keys == ACKNOWLEDGE_KEY and self._can_acknowledge(visit, occasion) and not occasion.content.response_options:
            self._acknowledge(visit, None, "")
        return self._play_menu(0)

    def _play_menu(self, count: int) -> str:
        visit = self._visit()
        occasion = self._occasion(visit)
        speech: list[Passage | str] = []
        if self._can_acknowledge(visit, occasion):
            speech += voice.choices(occasion)
        elif occasion.acknowledge and not visit.recipient.acknowledged_at:
            speech.append(f"This alert cannot be acknowledged on this call. To go on, press {ACKNOWLEDGE_KEY}.")
        else:
            speech.append(f"If you have heard this alert, press {ACKNOWLEDGE_KEY}.")
        speech.append(f"To hear it again, press {REPEAT_KEY}.")
        if len(self.state.alerts) > 1:
            speech.append("For the next alert, press star.")
        return self._ask(self.state.at("menu", count), speech)

    def _in_menu(self, keys: str) -> str:
        if keys == REPEAT_KEY:
            return self._begin()
        visit = self._visit()
        occasion = self._occasion(visit)
        asks, options = self._can_acknowledge(visit, occasion), occasion.content.response_options
        if asks and keys in [str(key) for key in range(1, len(options) + 1)]:
            self._acknowledge(visit, int(keys) - 1, options[int(keys) - 1])
        elif asks and keys == ACKNOWLEDGE_KEY:
            self._acknowledge(visit, None, "")
        elif keys not in (ACKNOWLEDGE_KEY, SKIP_KEY) and self.state.count + 1 < MAX_TRIES:
            return self._play_menu(self.state.count + 1)
        else:
            if keys == ACKNOWLEDGE_KEY:
                self._record_heard(visit)
            if occasion.acknowledge and not visit.recipient.acknowledged_at:
                self.preface.append("This alert has not been acknowledged.")
            if self.state.attempt and not keys:
                self.preface.append(voice.call_back_instructions(*self._call_back_details(visit)))
        return self._next()

    def _acknowledge(self, visit: LinkVisit, answer: int | None, option: str) -> None:
        self._record_heard(visit)
        acknowledge(visit.recipient, Via.VOICE, alternate=visit.alternate, answer=answer)
        whose = f" for {visit.recipient.name}" if visit.alternate else ""
        self.preface.append(f"Thank you. The alert is acknowledged{whose}.")
        if visit.alternate and own_answer_stands(visit.recipient):
            self.preface.append("They have already answered, and their own answer stands.")
        elif option:
            self.preface.append(f"Your answer is: {option}.")
        if visit.recipient.ended == Ending.NOT_NEEDED:
            self.preface.append("Enough people have already said yes.")

    def _next(self) -> str:
        self.state = replace(self.state, alerts=self.state.alerts[1:])
        if self.state.alerts:
            self.preface.append("Next alert.")
        return self._begin()

    @cached_property
    def _agency(self) -> Agency:
        return the_agency()

    def _visit(self) -> LinkVisit:
        """Returns the caller's access to the current alert, afresh at each step. A correct PIN counts as signing in."""
        recipient_id, alternate_id = self.state.alerts[0]
        recipient = Recipient.objects.select_related("alert__delivery", "person").get(pk=recipient_id)
        visit = LinkVisit(recipient, Person.objects.get(pk=alternate_id) if alternate_id else None, None)
        is_known = self.state.gave_pin and not visit.holder.access_revoked_at
        return replace(visit, visitor=visit.holder) if is_known else visit

    def _occasion(self, visit: LinkVisit) -> Occasion:
        occasion = visit.occasion(self._agency.time_zone)
        if occasion.content.language in twiml.VOICES:
            return occasion
        return replace(occasion, content=content_of(visit.alert, secure=visit.may_read))

    def _can_acknowledge(self, visit: LinkVisit, occasion: Occasion) -> bool:
        is_open = not visit.recipient.acknowledged_at or bool(occasion.content.response_options)
        return occasion.acknowledge and visit.may_acknowledge and is_open

    def _is_withdrawn(self, visit: LinkVisit) -> bool:
        return visit.chain.stopped_by(visit.alert) is not None

    def _call_back_details(self, visit: LinkVisit) -> tuple[str, str]:
        addressee = Addressee.of(visit.recipient, self.state.alerts[0][1])
        return twilio_api.call_in_number(), addressee.call_in_code(self.state.attempt or 0)

    def _record_heard(self, visit: LinkVisit) -> None:
        if self.state.attempt and self.state.is_person:
            self._report(Outcome.DELIVERED, "Heard the alert" if visit.may_read else "Heard the notice")
        if self.state.is_person and not visit.alternate:
            visit.recipient.refresh_from_db(fields=["reached_at"])
            callers.record_heard(visit.recipient, self.sid)

    def _report(self, outcome: Outcome, detail: str) -> None:
        status_callbacks.handle_status(
            Attempt.objects.get(pk=self.state.attempt or 0), Result(outcome, detail, self.sid)
        )

    def _ask(self, state: CallState, speech: twiml.Speech, *, seconds: int = 8, one_key: bool = True) -> str:
        return twiml.ask([*self.preface, *speech], state.url(self.sid), seconds=seconds, one_key=one_key)

    def _hang_up(self) -> str:
        return twiml.say_and_hang_up([*self.preface, "Goodbye."])
