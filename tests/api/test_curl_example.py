"""The commands in docs/developers/api.md, run by a real shell and a real curl against the live portal."""

import json
import os
import re
import subprocess

import pytest

from alerts.models import Alert
from cascade.formats import Acknowledgement, read_message, write_message
from tests.support.environment import ROOT
from tests.support.messages import OKLAHOMA, cascade_alert
from tests.support.servers import need


def blocks(language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / "docs/developers/api.md").read_text(), re.DOTALL | re.MULTILINE
    )


def run(commands, folder, **variables):
    need("curl")
    line, env = [need("bash"), "-euo", "pipefail", "-c", "\n".join(commands)], {"PATH": os.environ["PATH"], **variables}
    done = subprocess.run(line, cwd=folder, env=env, capture_output=True, timeout=200)
    assert done.returncode == 0, done
    return done.stdout


@pytest.mark.slow
def test_the_worked_example(live, portal, api, relay, sender, nurse, tmp_path):
    colleague = portal.person(roles=["Health Officer"])
    token = api(sender, "alerts:draft", "alerts:send", "alerts:read").secret

    output = run(blocks("sh"), tmp_path, HAN_BASE_URL=live, HAN_TOKEN=token)
    portal.run()

    audience, sent, status, outstanding, cancelled = map(json.loads, output.splitlines())
    for listing in (audience, outstanding):
        assert [each["email"] for each in listing["results"]] == [nurse.email, colleague.email]
    assert sent == json.loads(blocks("json")[0]) | {name: sent[name] for name in ("id", "identifier")}
    assert (status["identifier"], status["outstanding"], cancelled["targeted"]) == (sent["identifier"], 2, 2)
    assert "The exercise is over." in relay.last_to(nurse).text

    run(blocks("sh"), tmp_path, HAN_BASE_URL=live, HAN_TOKEN=token)
    assert Alert.objects.count() == 2


@pytest.mark.slow
def test_the_partners_example(live, oklahoma, nurse, tmp_path):
    (tmp_path / "cascade.xml").write_bytes(write_message(cascade_alert("OK-1", OKLAHOMA, jurisdictions=("48453",))))

    output = run(blocks("bash"), tmp_path, HAN_BASE_URL=live, PARTNER_TOKEN=oklahoma.secret)

    assert isinstance(read_message(output).message, Acknowledgement)
    assert Alert.objects.get().recipients.get().person == nurse
