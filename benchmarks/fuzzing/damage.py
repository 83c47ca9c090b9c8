"""Input mutators. They mostly keep the input's structure, so that it gets past a reader's first checks."""

import csv
import io
import json
import zipfile
from collections.abc import Callable
from random import Random
from typing import Any

from lxml import etree

Damage = Callable[[bytes, Random], bytes]

MAX_BYTES = 2**17
PIECES = (
    *"\0\t\n\r\x1b\x7f\x85\xa0\xad\u0301\u200b\u200e\u2028\u202e\ufeff\ufffd\uffff ,;|/\\\"'=+-@<>&%?#.()[]{}*_",
    *"ßİıǆŉﬃﷺ²½①⒑㎡٣１＠＝’😀é",
    *("", "\x1b[32m", "Ã©", "Ã\x82Â©", '="1"', "'=1", "''=1", "N/A", "Total", " x12", " ext. 9", "mailto:", "%00"),
    *("0", "-1", "1e309", "5.125550100E+9", "9" * 30, "48", "48029", "40109", "06001", "US", "Travis", "Oklahoma"),
    *("210-555-0120", "+44 20 7946 0000", "max@example.org", "admin@example.org", "a@é.example.org", "Health Officer"),
    *("true", "Update", "Cancel", "2999-12-31T23:59:59-23:59", "2000-01-01T00:00:00+00:00:01", "stop", "yes", "123456"),
)
JSON_VALUES: tuple[Any, ...] = (None, True, False, 0, -1, 1.5, 10**30, float("nan"), "", "\ud800", [], {}, [[]], [{}])
ENCODINGS = (*["utf-8"] * 8, "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman")


def damaged(data: bytes, rng: Random, damage: Damage) -> bytes:
    """Mutates with `damage`, or mutates raw bytes where the input no longer has the structure that it needs."""
    if rng.random() < 0.9:
        try:
            return damage(data, rng)[:MAX_BYTES]
        except Exception:
            pass
    at = rng.randint(0, len(data))
    piece = rng.choice((rng.randbytes(rng.randint(1, 4)), rng.choice(PIECES).encode(), data[at : at + 80]))
    return (data[:at] + piece + data[at + rng.choice((0, len(piece), 40)) :])[:MAX_BYTES]


def words(text: str, rng: Random) -> str:
    piece, at = rng.choice(PIECES), rng.choice((0, len(text), rng.randint(0, len(text))))
    times = rng.choice((2, 9, 59, 99, 199, 1500))
    inserted = [text[:at] + piece + text[at + gone :] for gone in (0, 0, 1)]
    stretched = [text[:at] + piece * times + text[at:], (text + piece) * min(times, 9), text[:at].ljust(times, "a")]
    return rng.choice([*inserted, *stretched, piece, piece, text[:at], text.upper(), text.lower()])[: MAX_BYTES // 8]


def text_message(data: bytes, rng: Random) -> bytes:
    return words(data.decode(), rng).encode()


def xml(data: bytes, rng: Random) -> bytes:
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False))
    elements = list(root.iter("*"))
    leaves = [element for element in elements if (element.text or "").strip()] or elements
    for _ in range(rng.randint(1, 3)):
        if rng.random() < 0.25 and (element := rng.choice(elements)).attrib:
            name = rng.choice(element.keys())
            element.set(name, _for_xml(words(rng.choice(elements).get(name) or element.get(name, ""), rng)))
        else:
            element, other = rng.choice(leaves), rng.choice(leaves)
            element.text = other.text if rng.random() < 0.2 else _for_xml(words(element.text or "", rng))
    return etree.tostring(root, encoding="utf-8")


def _for_xml(text: str) -> str:
    return "".join(c for c in text if (c >= " " or c in "\t\r\n") and c != "\uffff")


def table(data: bytes, rng: Random) -> bytes:
    if data.startswith(b"PK"):
        return _workbook(data, rng)
    text = data.decode()
    rows = [row for row in csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=text.count)) if row]
    for _ in range(rng.randint(1, 3)):
        row, other, action = rng.choice(rows[1:] * 4 + rows[:1]), rng.choice(rows[1:]), rng.randrange(10)
        column = rng.randrange(min(len(row), len(other)))
        if action < 5:
            row[column] = words(row[column] or other[column], rng)
        elif action == 5:
            row[column] = other[column]
        elif action == 6:
            row[column] = rng.choice(row)
        elif action == 7:
            rows.insert(rng.randint(1, len(rows)), [cell if rng.random() < 0.8 else "" for cell in other])
        elif action == 8:
            rows = [cells[:column] + cells[column + 1 :] for cells in rows]
        else:
            row[column] += f"; {rng.choice((other[column], rng.choice(row)))}"
    file = io.StringIO()
    csv.writer(file, delimiter=rng.choice(",,,;\t|"), lineterminator=rng.choice(("\n", "\r\n"))).writerows(rows)
    return file.getvalue().encode(rng.choice(ENCODINGS), "replace")


def _workbook(data: bytes, rng: Random) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        chosen = rng.choice([n for n in old.namelist() if any(w in n for w in ("sheet", "Strings", "content"))])
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), xml(old.read(name), rng) if name == chosen else old.read(name))
    return file.getvalue()


def json_file(data: bytes, rng: Random, donor: dict[str, Any]) -> bytes:
    """Mutates an alert file. `donor` has keys and values that may be added."""

    def changed(value: Any) -> Any:
        if rng.random() < 0.15:
            return rng.choice((*JSON_VALUES, [value], [value, value], {"es": value}))
        if isinstance(value, dict | list) and value:
            copy: Any = value.copy()
            key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
            if rng.random() < 0.15:
                del copy[key]
            else:
                copy[key] = changed(copy[key])
            return copy
        return words(str(value), rng)

    alert = json.loads(data)
    for key in rng.sample(list(donor), rng.randrange(3)):
        alert[key] = rng.choice((donor[key], changed(donor[key])))
    text = json.dumps(changed(alert) if rng.random() < 0.7 else alert, ensure_ascii=rng.random() < 0.5)
    return text.encode(rng.choice(ENCODINGS), "backslashreplace")
