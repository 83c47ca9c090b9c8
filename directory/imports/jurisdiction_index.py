"""Finds a jurisdiction by its code, or by its name as people write it."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

from directory.imports.report import quoted
from directory.models import NATION, Jurisdiction, Kind
from foundation.text import fold, listed

_SUFFIX = re.compile(
    r" (county|parish|city and borough|borough|census area|municipio|municipality|planning region|city|island)$"
)
_SHORT = {
    "saint": "st",
    "sainte": "ste",
    "ft": "fort",
    "co": "county",
    "cnty": "county",
    "cty": "county",
    "par": "parish",
}
_NATION = {"us", "usa", "unitedstates", "unitedstatesofamerica", "national", "nationwide", "federal"}
_WHOLE_STATE = {"state", "statewide", "wholestate", "allcounties"}
_NUMBER = re.compile(r"'?(\d{1,5}|\d{1,2}[, ]\d{3})(?:[.,]0{1,2})?", re.ASCII)
_CODE_IN_NAME = re.compile(r"(?<![\w-])\d{4,5}(?!\w)", re.ASCII)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text).replace("&", " and ").replace("'", "").replace(".", " "))


def _key(words: list[str]) -> str:
    if words[1:2] == ["of"] and words[0] in ("county", "parish", "city"):
        words = [*words[2:], words[0]]
    return "".join(_SHORT.get(word, word) for word in words)


class JurisdictionIndex:
    """Every jurisdiction, read once."""

    def __init__(self, own_state: str) -> None:
        self.own_state = own_state
        # Plain rows: making a model of each of the 3,000 would be most of a small import's work.
        rows = Jurisdiction.objects.values_list("code", "name", "kind", "state", "postal", named=True)
        self.places = {place.code: place for place in rows}
        self._codes = {code.lower(): code for code in self.places}
        self._states: dict[str, str] = {}
        self._inside = cache(self._names_inside)
        for state in (place for place in self.places.values() if place.kind == Kind.STATE):
            name = "".join(_words(state.name))
            self._states |= dict.fromkeys([name, state.postal.lower(), f"stateof{name}", f"{name}state"], state.code)

    def _names_inside(self, state: str) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        whole = self.places[state].name if state in self.places else ""
        for place in (place for place in self.places.values() if place.state == state and place.name != whole):
            words = _words(place.name)
            names = [words, [*words, "city"]] if place.kind == Kind.CITY else [words]
            if place.kind == Kind.COUNTY:
                names.append(_SUFFIX.sub("", " ".join(words)).split())
            for name in names:
                found.setdefault(_key(name), set()).add(place.code)
        return found

    def name(self, code: str) -> str:
        return str(Jurisdiction(**self.places[code]._asdict()))

    def state(self, text: str) -> str:
        """Returns the code of the state that the text names. Raises ValueError."""
        code = self._states.get("".join(_words(text))) or self._by_code(text)
        if not code or self.places[code].kind != Kind.STATE:
            raise ValueError(f"{quoted(text)} is not a state or territory.")
        return code

    def find_all(self, cell: str, state: str = "") -> tuple[str, ...]:
        """Returns the codes of the jurisdictions in a cell. Raises ValueError.

        A bare name is looked up in `state`, which defaults to ours.
        """
        codes: list[str] = []
        for part in filter(None, map(str.strip, re.split(r"[;|\n]", cell))):
            try:
                codes.append(self.find(part, state))
            except ValueError as error:
                pieces = [piece.strip() for piece in re.split(r",|/|&| and |(?<=\d) (?=\d)", part) if piece.strip()]
                # In "Travis, OK" the state says where the county is. It is not a second place.
                if len(pieces) < 2 or any(self._is_only_a_state(piece, state) for piece in pieces[1:]):
                    raise
                try:
                    codes += [self.find(piece, state) for piece in pieces]
                except ValueError:
                    raise error from None
        return tuple(dict.fromkeys(codes))

    def find(self, text: str, state: str = "") -> str:
        state = state or self.own_state
        if code := self._by_code(text, state):
            return code
        if _NUMBER.fullmatch(text):
            raise ValueError(f"{quoted(text)} is not the FIPS code of any state or county.")
        found = self._by_name(_words(text), state)
        if not found and len(codes := _CODE_IN_NAME.findall(text)) == 1:
            found = self._by_name(_words(text.replace(codes[0], " ")), codes[0].zfill(5)[:2]) & {codes[0].zfill(5)}
        if len(found) > 1:
            choices = listed([f"{self.name(code)} ({code})" for code in sorted(found)], "or")
            raise ValueError(f"{quoted(text)} could be {choices}. Give the code.")
        if not found:
            raise ValueError(f"{quoted(text)} is not a jurisdiction in {self.name(state)}. {self._hint(text, state)}")
        return found.pop()

    def _by_code(self, text: str, state: str = "") -> str | None:
        number = _NUMBER.fullmatch(text)
        if not number:
            return self._codes.get(text.lower())
        digits = re.sub(r"\D", "", number[1])
        # A spreadsheet drops leading zeros. Three digits are a county within its state; 48000 is the whole of 48.
        code = digits.zfill(2) if len(digits) < 3 else state + digits if len(digits) == 3 else digits.zfill(5)
        return self._codes.get(code.removesuffix("000"))

    def _by_name(self, words: list[str], state: str) -> set[str]:
        plain = "".join(words)
        if plain in _NATION:
            return {NATION}
        if plain in _WHOLE_STATE:
            return {state}
        found = set(self._inside(state).get(_key(words), ()))
        # In Texas, "Washington" is its own county. In Oklahoma, "Oklahoma" could be either.
        if (named := self._states.get(plain)) and (named == state or not found):
            found.add(named)
        return found or set(self._with_state(words))

    def _with_state(self, words: list[str]) -> Iterator[str]:
        for cut in range(max(1, len(words) - 4), len(words)):
            if state := self._states.get("".join(words[cut:])):
                yield from self._inside(state).get(_key(words[:cut]), ())
        if words and len(words[0]) == 2 and (state := self._states.get(words[0])):
            yield from self._inside(state).get(_key(words[1:]), ())

    def _is_only_a_state(self, text: str, state: str) -> bool:
        words = _words(text)
        return "".join(words) in self._states and _key(words) not in self._inside(state or self.own_state)

    def _hint(self, text: str, state: str) -> str:
        inside = self._inside(state)
        if close := get_close_matches(_key(_words(text))[:60], inside, n=1, cutoff=0.8):
            return f"Did you mean {self.name(min(inside[close[0]]))}?"
        return "Give a FIPS code, or a county's name; add the state if it is not ours."
