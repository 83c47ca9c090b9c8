"""Baseline rates to compare a blast with: those of benchmarks/peers.py, and the SMTP sink's own limit."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from benchmarks.measuring import row
from benchmarks.rig import Rig
from benchmarks.sinks import PostfixSink, postfix_program
from tests.support.servers import eventually


def peers(portal: Rig, people: int) -> None:
    from delivery.channels import CHANNELS
    from delivery.engine.backlog import first_occasion

    if not (portal.postgres and portal.redis):
        return
    count, most = people // 20, people // 5
    portal.populate(1)
    alert = portal.release(recipients=["admin@example.org"])
    alert.recipients.update(ended="cancelled", state="done")
    wording = CHANNELS["email"].word(first_occasion(alert, timezone.now(), secure=False))
    file = Path(settings.HAN_HOME) / "email.json"
    file.write_text(json.dumps({"subject": wording.subject, "text": wording.text, "html": wording.html}))
    for peer, name in [("post_office", "django-post_office"), ("celery", "A Celery task for each message")]:
        with closing(PostfixSink()) as sink:
            environment = os.environ | {
                "PEER_DATABASE_URL": portal.postgres.create(peer),
                "PEER_BROKER_URL": portal.redis.url.replace("/0", "/1"),
                "PEER_SMTP_PORT": str(sink.port),
                "PEER_EMAIL": str(file),
            }
            command = [sys.executable, "-m", "benchmarks.peers", peer, str(count)]
            with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, start_new_session=True) as process:
                try:
                    assert process.stdout and process.stdout.readline() == b"go\n"
                    started = time.monotonic()
                    eventually(lambda: sink.count() >= count, 600)
                    row(f"{name}, emails a second ({count:,} emails)", f"{count / (time.monotonic() - started):,.0f}")
                finally:
                    os.killpg(process.pid, signal.SIGKILL)
    with closing(PostfixSink()) as sink:
        size, started = len(wording.text) + len(wording.html), time.monotonic()
        source = [
            postfix_program("smtp-source"),
            "-d",
            "-s",
            "4",
            "-m",
            str(most),
            "-l",
            str(size),
            "-M",
            "example.org",
        ]
        subprocess.run([*source, f"127.0.0.1:{sink.port}"], check=True, timeout=600)
        row(f"smtp-source (the limit; {size:,} bytes), emails a second", f"{most / (time.monotonic() - started):,.0f}")
