"""Maps a partner's codes and role names to ours, and says in which jurisdictions that partner may list people."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

from directory import areas
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.report import Report, UnreadableFile, quoted
from directory.models import NATION
from directory.role_names import RoleIndex

_LABELS = {"given_name": "first name", "family_name": "last name", "is_active": "listed again"}


class PartnerVocabulary:
    def __init__(self, own_state: str, partner_areas: list[str]) -> None:
        self.places = JurisdictionIndex(own_state)
        self.allowed = _allowed(self.places, partner_areas)
        self.only_area = partner_areas if len(partner_areas) == 1 else []
        """The default for an entry that names no jurisdiction, if the partner has just one."""
        self.unknown: Counter[str] = Counter()
        self._codes, self._role = cache(self._find_codes), cache(RoleIndex().find)

    def codes(self, values: Iterable[str]) -> list[str]:
        codes: list[str] = []
        for value in values:
            codes += self._codes(value)
            self.unknown.update([] if self._codes(value) else [f"The jurisdiction {quoted(value)}"])
        return list(dict.fromkeys(codes))

    def roles(self, names: Iterable[str]) -> dict[str, int | None]:
        """Maps each of one person's role names to its id, or to None if it is unknown here."""
        found = {name: role.pk if (role := self._role(name)) else None for name in names}
        self.unknown.update(f"The role {quoted(name)}" for name, pk in found.items() if name and not pk)
        return found

    def why_not_allowed(self, code: str) -> str:
        return (
            f"This partner does not speak for {self.places.name(code)}." if code else "It has no county that we know."
        )

    def note_unknown(self, report: Report) -> None:
        for what, count in self.unknown.items():
            report.note(f"{what} is unknown here, and was left out ({count:,}).")

    def _find_codes(self, text: str) -> tuple[str, ...]:
        """Matches by code only, because a bare name would be taken for a county of ours."""
        codes = (code.zfill(2 if len(code) < 3 else 5) for code in re.split(r"[,;\s]+", text.upper()))
        return tuple(code for code in codes if code in self.places.places)


def changes_in_words(fields: list[str]) -> str:
    return "Changed: " + ", ".join(_LABELS.get(name, name.removesuffix("_id").replace("_", " ")) for name in fields)


def _allowed(places: JurisdictionIndex, codes: list[str]) -> set[str]:
    if unknown := [code for code in codes if code not in places.places]:
        raise UnreadableFile(f"No jurisdiction has the code {quoted(unknown[0])}.")
    named = set(areas.within([code for code in codes if code != NATION]).values_list("code", flat=True))
    if codes and NATION not in codes:
        return named
    others = {code for code, place in places.places.items() if place.state not in (places.own_state, NATION)}
    return others | named | set(codes)
