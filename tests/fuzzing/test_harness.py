"""The fuzzer runs, and can fail: a fault that is planted in a reader is caught, saved and replayed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.environment import ROOT

PLANTED = """
import os, re
from delivery.telephony import reply_parser

def parse_reply(body, sound=reply_parser.parse_reply):
    return ({fault}) if "5" in body else sound(body)

reply_parser.parse_reply = parse_reply
"""


def fuzz(folder, *arguments, fault=None):
    if fault:
        (folder / "sitecustomize.py").write_text(PLANTED.format(fault=fault))
    command = [sys.executable, "-m", "benchmarks.fuzz", "--unguided", "--findings", folder / "found", *arguments]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=250)


@pytest.mark.slow
def test_a_short_run_of_every_reader_finds_nothing(tmp_path):
    done = fuzz(tmp_path, "--seconds", "1", "--limit", "60")

    assert done.returncode == 0, done.stdout + done.stderr
    tried = re.findall(r"^\| (\w+) \| \d+ s \| [1-9]", done.stdout, re.MULTILINE)
    assert tried == ["xml", "roster", "dsml", "sms", "alert"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("reply_parser.Reply(code='808080')", "AssertionError"),
        ("bytes(2**31)", "MemoryError"),
        ("os.abort()", "Ended with status"),
        ("re.match('(a+)+b', 'a' * 99)", "Over 0.3 s"),
    ],
)
def test_a_planted_fault_is_caught_and_its_input_saved(tmp_path, fault, finding):
    limit = "0.3" if finding.startswith("Over") else "60"

    done = fuzz(tmp_path, "--reader", "sms", "--seconds", "0.5", "--limit", limit, fault=fault)

    assert done.returncode == 1
    saved = re.search(rf"^{finding}.*: (.+)$", done.stdout, re.MULTILINE)
    assert saved, done.stdout + done.stderr
    assert finding.startswith("Over") or b"5" in Path(saved[1]).read_bytes()


@pytest.mark.slow
def test_a_saved_input_fails_again_until_the_fault_is_gone(tmp_path):
    (saved := tmp_path / "saved").write_text("123456")

    assert fuzz(tmp_path, "--reader", "sms", "--replay", saved).stdout == "Accepted.\n"
    assert "ZeroDivisionError" in fuzz(tmp_path, "--reader", "sms", "--replay", saved, fault="1 / 0").stderr
