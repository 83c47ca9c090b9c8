"""Read the PCA attributes that travel as CAP parameters (Guide Table 6.1.2)."""

import re
from collections.abc import Sequence

from cascade.formats import vocabulary
from cascade.formats.cap import Info
from cascade.formats.errors import MessageError, quoted
from cascade.formats.lenient import Warnings
from cascade.formats.pca import Addition
from cascade.formats.vocabulary import DELIVERY_TIMES, LEVEL, fold

MAX_LEVELS_TEXT = 2_000

_DURATION = re.compile(r"(?:within)?([0-9]{1,6})(?:(m|mins?|minutes?)|(h|hrs?|hours?))?")
_LEVEL_NAME = re.compile("|".join(LEVEL.spellings))


class Parameters:
    def __init__(self, info: Info, warnings: Warnings) -> None:
        self._info = info
        self._warnings = warnings
        self._named = [
            (warnings.choose("The parameter name", pair.name, vocabulary.PARAMETER), pair.value)
            for pair in info.parameters
            if vocabulary.PARAMETER.find(pair.name)
        ]

    def values(self, name: str) -> list[str]:
        return [value for key, value in self._named if key == name and value]

    def acknowledge(self) -> bool | None:
        """Whether to acknowledge, or None if absent. An unreadable or contradictory value means yes."""
        values = self.values("Acknowledge")
        answers = {self._warnings.choose("Acknowledge", value, vocabulary.ACKNOWLEDGE, "Yes") for value in values}
        if len(answers) > 1:
            self._warnings.add("Acknowledge is both Yes and No, and was read as Yes.")
        return "Yes" in answers if answers else None

    def delivery_time(self, keywords: Sequence[str] = ()) -> int | None:
        """The shortest time stated, as one of the Guide's four; None where there is none."""
        times = {time for text in self.values("DeliveryTime") if (time := self._minutes(text))}
        if not times and keywords:
            self._warnings.add("The delivery time is given as an EDXL keyword.")
            times = {time for text in keywords if (time := self._minutes(text))}
        if len(times) > 1:
            self._warnings.add("There are several delivery times; the shortest was used.")
        return min(times, default=None)

    def levels(self) -> tuple[str, ...]:
        if sum(map(len, self.values("jurisdictionLevel"))) > MAX_LEVELS_TEXT:
            raise MessageError(f"The levels are longer than the limit of {MAX_LEVELS_TEXT:,} characters.")
        levels: list[str] = []
        for written in self.values("jurisdictionLevel"):
            found = [level for part in re.split(r"[,;]", written) if part.strip() for level in self._levels_in(part)]
            if found != [written]:
                self._warnings.add(f"The level {quoted(written)} was read as {quoted(', '.join(found))}.")
            levels += found
        return tuple(dict.fromkeys(levels))

    def program_type(self) -> str:
        # The Cascade Exchange's objects have only this event code to carry it (Exchange Guide, Appendix A).
        event_types = [code.value for code in self._info.event_codes if fold(code.name) == "eventtype"]
        return next(iter(self.values("ProgramType") + event_types), "")

    def additions(self) -> tuple[Addition, ...]:
        additions: list[Addition] = []
        for name, value in self._named:
            if name == "AppendedBy" and value:
                oid, _, agency = value.partition(" ")
                additions.append(Addition(oid, agency))
            elif name == "LocalGuidance" and additions:
                additions[-1] = Addition(additions[-1].agency_oid, additions[-1].agency_name, value)
        return tuple(additions)

    def _levels_in(self, text: str) -> list[str]:
        names = _LEVEL_NAME.findall(folded := fold(text))
        if names and "".join(names) == folded:
            return [LEVEL.spellings[name] for name in names]
        self._warnings.add(f"The level {quoted(text.strip())} is unknown, and matches no one.")
        return [text.strip()]

    def _minutes(self, text: str) -> int | None:
        match = None if re.search(r"[0-9]\.[0-9]", text) else _DURATION.fullmatch(fold(text))
        if not match:
            self._warnings.add(f"The delivery time {quoted(text)} cannot be read.")
            return None
        asked = int(match[1]) * (60 if match[3] else 1)
        minutes = max((time for time in DELIVERY_TIMES if time <= asked), default=DELIVERY_TIMES[0])
        if text != str(minutes):
            self._warnings.add(f"The delivery time {quoted(text)} was read as {minutes} minutes.")
        return minutes


def is_sensitive(markings: Sequence[str], warnings: Warnings) -> bool:
    """Whether a message is sensitive: it is, unless every marking says NotSensitive."""
    values = {
        warnings.choose("The confidentiality", text, vocabulary.CONFIDENTIALITY, "Sensitive") for text in markings
    }
    if len(values) > 1:
        warnings.add("The message's parts disagree on sensitivity, so it is sensitive.")
    return values != {"NotSensitive"}
