"""Find elements and values however a partner spelled them, and record each leniency."""

import base64
import re
from collections.abc import Sequence
from datetime import datetime

from cascade.formats.errors import MessageError, quoted
from cascade.formats.safe_xml import Element
from cascade.formats.times import format_time, is_standard, parse_time
from cascade.formats.vocabulary import Vocabulary, fold

MAX_WARNINGS = 100
MAX_TEXT = 2_000_000


class Warnings:
    """The leniencies of one reading, each once. They quote codes and names of elements, never an alert's words."""

    def __init__(self) -> None:
        self._seen: dict[str, None] = {}

    def add(self, warning: str) -> None:
        full = len(self._seen) >= MAX_WARNINGS and warning not in self._seen
        self._seen["There were more warnings than are listed." if full else warning] = None

    def all(self) -> tuple[str, ...]:
        return tuple(self._seen)

    def choose(self, name: str, text: str, vocabulary: Vocabulary, default: str = "") -> str:
        """The standard spelling of `text`. An unknown value gives `default`, or without one is an error."""
        value = vocabulary.find(text) or default
        if not value:
            raise MessageError(f"{name} is {quoted(text)}; it must be one of {', '.join(vocabulary.values)}.")
        if value != text:
            self.add(f"{name} {quoted(text) if text else '(missing or empty)'} was read as {quoted(value)}.")
        return value


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def namespace(element: Element) -> str:
    return element.tag.rpartition("}")[0].removeprefix("{")


def child_elements(element: Element) -> list[Element]:
    return [child for child in element if isinstance(child.tag, str)]


def text_of(element: Element) -> str:
    """All the text inside an element, across any comment or stray markup."""
    return str(element.xpath("string()")) if len(element) else element.text or ""


class Block:
    """An element's children, looked up by name. `order` lists the children that the standard allows."""

    def __init__(self, element: Element, order: Sequence[str], warnings: Warnings) -> None:
        self.element = element
        self.warnings = warnings
        self._children: dict[str, list[Element]] = {name: [] for name in order}
        known = {fold(name): name for name in order}
        previous = order[0]
        for child in child_elements(element):
            written = local_name(child)
            name = written if written in self._children else known.get(fold(written))
            if name is None:
                if namespace(child) == namespace(element):
                    warnings.add(f"The unknown element {quoted(written)} was ignored.")
                continue
            if written != name:
                warnings.add(f"The element {quoted(written)} was read as <{name}>.")
            if order.index(name) < order.index(previous):
                warnings.add(f"<{previous}> and <{name}> are in the wrong order.")
            previous = name
            self._children[name].append(child)

    def elements(self, name: str) -> list[Element]:
        return self._children[name]

    def blocks(self, name: str, order: Sequence[str]) -> list["Block"]:
        return [Block(child, order, self.warnings) for child in self._children[name]]

    def texts(self, name: str) -> tuple[str, ...]:
        """Every value of a repeating element, trimmed, without the empty ones."""
        values = []
        for child in self._children[name]:
            written = text_of(child)
            if len(written) > MAX_TEXT:
                raise MessageError(f"<{name}> is longer than the limit of {MAX_TEXT:,} characters.")
            if not (value := written.strip()):
                self.warnings.add(f"An empty <{name}> was ignored.")
                continue
            if value != written:
                self.warnings.add(f"Blank space around <{name}> was removed.")
            values.append(value)
        return tuple(values)

    def text(self, name: str) -> str:
        values = self.texts(name)
        if len(values) > 1:
            self.warnings.add(f"<{name}> is repeated; the first was used.")
        return values[0] if values else ""

    def required(self, name: str, fallback: str = "") -> str:
        if value := self.text(name):
            return value
        if not fallback:
            raise MessageError(f"<{name}> is missing or empty.")
        self.warnings.add(f"<{name}> is missing; {quoted(fallback)} was used.")
        return fallback

    def choice(self, name: str, vocabulary: Vocabulary, default: str = "") -> str:
        text = self.text(name) if default else self.required(name)
        return self.warnings.choose(f"<{name}>", text, vocabulary, default)

    def choices(self, name: str, vocabulary: Vocabulary, default: str) -> tuple[str, ...]:
        return tuple(self.warnings.choose(f"<{name}>", text, vocabulary, default) for text in self.texts(name))

    def time(self, name: str) -> datetime | None:
        if not (text := self.text(name)):
            return None
        moment = parse_time(text)
        if moment is None:
            self.warnings.add(f"<{name}> {quoted(text)} is not a date and time, and was ignored.")
        elif not is_standard(text):
            self.warnings.add(f"<{name}> {quoted(text)} was read as {format_time(moment)}.")
        return moment

    def required_time(self, name: str, fallback: datetime | None = None) -> datetime:
        if moment := self.time(name):
            return moment
        if fallback is None:
            raise MessageError(f"<{name}> is {quoted(self.required(name))}, which is not a date and time.")
        self.warnings.add(f"<{name}> gives no time; {format_time(fallback)} was used.")
        return fallback

    def number(self, name: str) -> int | None:
        text = self.text(name)
        if re.fullmatch(r"[0-9]{1,9}", text):
            return int(text)
        if text:
            self.warnings.add(f"<{name}> {quoted(text)} is not a whole number, and was ignored.")
        return None

    def binary(self, name: str) -> bytes | None:
        if not self._children[name]:
            return None
        try:
            encoded = text_of(self._children[name][0]).encode("ascii").translate(None, b" \t\r\n")
            return base64.b64decode(encoded, validate=True)
        except ValueError:
            self.warnings.add(f"A file was left out, because its <{name}> is not valid base64.")
            return None
