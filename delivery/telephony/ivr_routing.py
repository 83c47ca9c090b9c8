"""Routes a call to the right person, past machines, extensions and shared numbers. Each step returns TwiML."""

from dataclasses import replace

from alerts.renderings import voice
from alerts.renderings.voice import Passage
from delivery.channels import twiml
from delivery.models import Attempt, Outcome
from delivery.telephony import callers
from delivery.telephony.ivr_playback import MAX_TRIES, AlertPlayback
from delivery.telephony.ivr_state import CallState
from directory.models import Device, Person
from foundation.text import counted

EXTENSION_TRIES = 6
MAX_PEOPLE = 8


class CallRouter(AlertPlayback):
    def answered(self, attempt: Attempt, answered_by: str) -> str:
        """Starts a call that the portal placed, once it is picked up."""
        item = (attempt.recipient_id, attempt.alternate_id)
        self.state = CallState(alerts=(item,), attempt=attempt.pk, is_person=answered_by == "human")
        if answered_by == "fax":
            self._report(Outcome.MISSED, "A fax machine answered")
            return twiml.say_and_hang_up([])
        if self._is_no_longer_theirs():
            return self._end_unheard()
        if answered_by.startswith("machine"):
            return self._leave_voicemail()
        if Device.objects.filter(pk=attempt.device_id or 0).exclude(extension="").exists():
            return self._wait_at_extension(0)
        self.preface.append(f"This call is for {self._visit().holder.name}.")
        return self._begin()

    def called_in(self) -> str:
        self.state = CallState(is_person=True)
        self.preface.append(f"This is the health alert line of {self._agency.name}.")
        people = callers.people_with_number(self.number)
        if len(people) == 1:
            return self._play_open_alerts(people[0])
        if 1 < len(people) <= MAX_PEOPLE:
            self.state = replace(self.state, people=tuple(person.pk for person in people))
            return self._ask_who(0)
        return self._ask_for_code(0)

    def pressed(self, keys: str) -> str:
        """Passes the keys to the current step. `keys` is empty after a silence."""
        if self._is_no_longer_theirs():
            return self._end_unheard()
        if keys:
            self.state = replace(self.state, is_person=True)
        steps = {
            "extension": self._at_extension,
            "voicemail": self._after_voicemail,
            "who": self._handle_who,
            "code": self._handle_code,
            "pin": self._handle_pin,
            "reading": self._while_reading,
            "menu": self._in_menu,
        }
        return steps[self.state.step](keys)

    def _is_no_longer_theirs(self) -> bool:
        """Whether the phone that we called, or the alternate, has been removed since the call was placed."""
        attempt = self.state.attempt
        return attempt is not None and not callers.still_valid(Attempt.objects.filter(pk=attempt)).exists()

    def _end_unheard(self) -> str:
        self._report(Outcome.MISSED, "The number or the contact was removed during the call")
        return self._hang_up()

    def _after_last_alert(self) -> str:
        return self._hang_up() if self.state.attempt else self._ask_for_code(0)

    def _wait_at_extension(self, count: int) -> str:
        """Twilio starts speaking while the extension is still ringing, so the alert waits for a key."""
        words = f"{self._agency.name} has a health alert for {self._visit().holder.name}. Press any key to hear it."
        return self._ask(self.state.at("extension", count), [words], seconds=3)

    def _at_extension(self, keys: str) -> str:
        if keys:
            return self._begin()
        count = self.state.count + 1
        return self._wait_at_extension(count) if count < EXTENSION_TRIES else self._leave_voicemail()

    def _leave_voicemail(self) -> str:
        visit = self._visit()
        if self._is_withdrawn(visit) or not visit.holder.is_active:
            return self._hang_up()
        notice = voice.voicemail(self._occasion(visit), *self._call_back_details(visit))
        # Detection sometimes takes a person for a machine.
        speech = [*notice, Passage("If you are listening now, press any key.")]
        self.preface.append(f"This message is for {visit.holder.name}.")
        return self._ask(self.state.at("voicemail"), speech, seconds=3)

    def _after_voicemail(self, keys: str) -> str:
        if keys:
            return self._begin()
        self._report(Outcome.MISSED, "Left a voicemail with the number to call back")
        return self._hang_up()

    def _ask_who(self, count: int) -> str:
        people = Person.objects.in_bulk(self.state.people)
        names = [f"If you are {people[pk].name}, press {key}." for key, pk in enumerate(self.state.people, start=1)]
        return self._ask(self.state.at("who", count), [*names, "If you have a call-in code, press 0."])

    def _handle_who(self, keys: str) -> str:
        if chosen := {str(key): pk for key, pk in enumerate(self.state.people, start=1)}.get(keys):
            return self._play_open_alerts(Person.objects.get(pk=chosen))
        count = self.state.count + 1
        return self._ask_who(count) if keys != "0" and count < MAX_TRIES else self._ask_for_code(0)

    def _play_open_alerts(self, person: Person) -> str:
        alerts = tuple(callers.open_alerts(person, self.number))
        self.preface.append(f"{person.name} has {counted(len(alerts), 'open alert') if alerts else 'no open alerts'}.")
        self.state = CallState(alerts=alerts, is_person=True)
        return self._begin()

    def _ask_for_code(self, count: int) -> str:
        words = "If you have a call-in code, enter it and then press pound. Otherwise, you may hang up."
        # A code may be anyone's, so an earlier PIN no longer counts.
        return self._ask(CallState("code", count, is_person=True), [words], one_key=False)

    def _handle_code(self, keys: str) -> str:
        if not keys:
            return self._hang_up()
        if item := callers.alert_by_code(keys, self.number):
            self.state = CallState(alerts=(item,), is_person=True)
            self.preface.append(f"This alert is for {self._visit().holder.name}.")
            return self._begin()
        self.preface.append("That code was not accepted.")
        count = self.state.count + 1
        return self._ask_for_code(count) if count < MAX_TRIES else self._hang_up()
