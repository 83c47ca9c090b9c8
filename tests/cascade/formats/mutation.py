"""Seeded damage to well-formed messages. For a longer run: python -m tests.cascade.formats.mutation SECONDS [FILE…]"""

import copy
import json
import random
import sys
import time
from contextlib import suppress
from pathlib import Path

from lxml import etree

from cascade.formats import (
    Addition,
    Attachment,
    CapAlert,
    MessageError,
    bare_cap,
    inspect_message,
    read_message,
    write_cap,
    write_message,
)
from tests.support.messages import OKLAHOMA, cascade_alert, envelope

VALUES = (
    *(
        "",
        " ",
        ",",
        ",,",
        ";",
        "@",
        "0",
        "-1",
        "9" * 5000,
        "٣",
        "²",
        "İ",
        "\u2028",
        "a,b,c,d",
        "x " * 3000,
        "1." * 3000,
    ),
    *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-14:00", "2026-02-30T24:00:60+99:00", "0999-01-01 00:00"),
    *("<a>", "<?xml version='1.0' encoding='x'?><alert/>", "====", "QQ", "Ack", "Error", "Cancel", "AppendedBy"),
    *("LocalGuidance", "Level", "http://[", "%zz", "../..", "US-ZZ", "a/b", ",2026-01-01T00:00Z" * 400),
)
BYTES = (b"\0", b"\xff", b"<", b">", b"&", b"&#0;", b"&#xD800;", b"<!--", b"<![CDATA[", b"<?", b":", b'"', b"xmlns='}'")


def originals():
    alert = cascade_alert(
        msg_type="Update",
        references=(cascade_alert("earlier").reference,),
        recipients=("nurse@example.org",),
        attachments=(Attachment("a.txt", "text/plain", b"text"),),
        additions=(Addition(OKLAHOMA, "Oklahoma", "Guidance"),),
        circles=("35,-97 10",),
    )
    answers = (alert.acknowledgement(envelope()), alert.report(envelope(), targeted=3, reached=2, confirmed=1))
    return [*map(write_message, (alert, *answers)), write_cap(bare_cap(alert))]


def mutated(data, chance):
    root = etree.fromstring(data)
    for _ in range(chance.randint(1, 5)):
        elements = list(root.iter("*"))
        element, other = chance.choice(elements), chance.choice(elements)
        action = chance.randrange(6)
        if action < 2:
            element.text = chance.choice(("", element.text or "", other.text or "")) + chance.choice(VALUES)
        elif action == 2:
            element.tag = other.tag
        elif action == 3:
            other.append(copy.deepcopy(element))
        elif action == 4:
            element[:] = []
        elif element is not root:
            element.getparent().remove(element)
    data = etree.tostring(root, xml_declaration=True, encoding=chance.choice(("UTF-8", "UTF-16", "ISO-8859-1")))
    if chance.random() < 0.3:
        at = chance.randrange(min(len(data), chance.choice((120, len(data)))))
        data = data[:at] + chance.choice(BYTES) + data[at + chance.randrange(3) :]
    return data


def is_read(data):
    """Whether the document was read. Any failure other than a MessageError, reading or writing it again, escapes."""
    try:
        json.dumps(inspect_message(data))
    except MessageError:
        return False
    message = read_message(data).message
    with suppress(MessageError):
        (write_cap if isinstance(message, CapAlert) else write_message)(message)
    return True


def main(seconds, *paths):
    samples = originals() * 5 + [Path(path).read_bytes() for path in paths]
    end, seed, read, slowest = time.monotonic() + float(seconds), 0, 0, 0
    while (start := time.monotonic()) < end:
        chance = random.Random(seed := seed + 1)
        try:
            read += is_read(mutated(chance.choice(samples), chance))
        except Exception as error:
            print(f"Seed {seed}: {error!r:.200}")
        slowest = max(slowest, time.monotonic() - start)
    print(f"{seed} documents, {read} read; the slowest took {slowest:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
