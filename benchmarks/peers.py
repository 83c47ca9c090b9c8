"""What a Django project would otherwise use to send the same emails: django-post_office, or a Celery task for each.

This module is a whole Django project. blast.py runs it: `python -m benchmarks.peers post_office|celery COUNT`, with
PEER_DATABASE_URL, PEER_BROKER_URL, PEER_SMTP_PORT and PEER_EMAIL (a JSON file of subject, text and html). It prints
"go" at the moment that counts as the release. Each peer gets two processes, like the portal.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import django
import environ
from celery import Celery
from django.conf import settings
from django.core import mail, management
from django.db import connection

EMAIL = json.loads(Path(os.environ["PEER_EMAIL"]).read_text())
settings.configure(
    INSTALLED_APPS=["post_office"],
    DATABASES={"default": environ.Env.db_url_config(os.environ["PEER_DATABASE_URL"]) | {"CONN_MAX_AGE": None}},
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates"}],
    EMAIL_HOST="127.0.0.1",
    EMAIL_PORT=int(os.environ["PEER_SMTP_PORT"]),
    EMAIL_TIMEOUT=30,
    POST_OFFICE={"BATCH_SIZE": 1000, "THREADS_PER_PROCESS": 2},
    USE_TZ=True,
)
django.setup()
app = Celery("peers", broker=os.environ["PEER_BROKER_URL"])
app.conf.update(task_ignore_result=True, task_acks_late=True)


def personal(number: int) -> dict[str, str]:
    link = f"http://127.0.0.1:8000/a/{number:023}"
    return {key: text.replace("\x01link\x01", link) for key, text in EMAIL.items()}


@app.task(name="send_one")
def send_one(number: int) -> None:
    email, to = personal(number), f"p{number}@example.org"
    mail.send_mail(email["subject"], email["text"], "han@example.org", [to], html_message=email["html"])
    with connection.cursor() as cursor:
        cursor.execute("INSERT INTO attempt VALUES (%s, now())", [to])


def with_post_office(count: int) -> None:
    from post_office import mail as post_office

    management.call_command("migrate", verbosity=0)
    print("go", flush=True)
    emails = ((f"p{number}@example.org", personal(number)) for number in range(count))
    post_office.send_many(
        [
            {
                "recipients": [to],
                "sender": "han@example.org",
                "subject": e["subject"],
                "message": e["text"],
                "html_message": e["html"],
            }
            for to, e in emails
        ]
    )
    lock = Path(os.environ["PEER_EMAIL"]).with_name("lock")
    management.call_command("send_queued_mail", processes=2, lockfile=str(lock))


def with_celery(count: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE attempt (address text, sent_at timestamptz)")
    # Without this variable Celery leaves Django alone, so each process keeps its database connection.
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    command = [sys.executable, "-m", "celery", "--quiet", "--app", "benchmarks.peers", "worker", "--concurrency=2"]
    worker = subprocess.Popen(command, env=environment)
    while not app.control.ping(timeout=1):
        time.sleep(0.1)
    print("go", flush=True)
    with app.producer_or_acquire() as producer:
        for number in range(count):
            send_one.apply_async([number], producer=producer)
    worker.wait()


if __name__ == "__main__":
    {"post_office": with_post_office, "celery": with_celery}[sys.argv[1]](int(sys.argv[2]))
