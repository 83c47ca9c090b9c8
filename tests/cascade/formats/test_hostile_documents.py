import random

import pytest

from cascade.formats import MessageError, read_message, write_message
from tests.cascade.formats.mutation import is_read, mutated, originals
from tests.support.messages import cascade_alert


def test_a_damaged_message_is_read_or_refused_and_nothing_else():
    chance, samples = random.Random(4), originals()

    outcomes = {is_read(mutated(chance.choice(samples), chance)) for _ in range(300)}

    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("place", "filler", "times", "cause"),
    [
        ("<locCodeUN>", "1,", 200_000, "joins more than the limit"),
        ("<explicitAddressValue>", "a;", 200_000, "joins more than the limit"),
        ("<value>Local", ",x", 200_000, "levels are longer than the limit"),
        ("<value>Local", "State", 200_000, "levels are longer than the limit"),
        ("<severity>", "a ", 1_100_000, "<severity> is longer than the limit"),
        ("</info>", "<info/>", 20_000, "limit of 200 <info> blocks"),
        ("</contentObject>", "<contentObject/>", 20_000, "limit of 200 attachments"),
        ("emergency:cap:1.1", "u", 200_000, "namespace longer than the limit"),
    ],
)
def test_a_document_that_would_take_long_to_read_is_refused(place, filler, times, cause):
    text = write_message(cascade_alert(recipients=("nurse@example.org",))).decode()

    with pytest.raises(MessageError, match=cause):
        read_message(text.replace(place, place + filler * times, 1).encode())
