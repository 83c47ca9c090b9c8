"""Times the charts, exports, archive, readiness and audit chain: python -m benchmarks.reporting [PEOPLE]

Ten drills go to everyone, with two attempts a person: at 100,000 people, a million recipients and two million attempts.
It works in a temporary folder, on SQLite, or in the empty database that HAN_DATABASE_URL names.
"""

import os
import sys
import tempfile
import time
from datetime import timedelta

import django

from benchmarks.searching import populate

DRILLS = 10


def add_history(admin):
    """Returns the last drill. Outcomes are written straight into the tables, since the engine is not being timed."""
    from django.db.models import F, Value

    from audit.models import Entry
    from console.sending import send_alert
    from delivery.models import Attempt, Recipient
    from foundation.bulk import insert_selected

    drill = {"title": "Drill", "message": "This is a drill.", "severity": "Minor", "status": "Exercise"}
    drill |= {"deliveryTime": 60, "acknowledge": True, "sensitive": False, "broadcast": True}
    for _ in range(DRILLS):
        alert = send_alert(admin, drill)
        start, rows = alert.delivery.started_at, alert.recipients.order_by()
        first, count = rows.order_by("pk").first().pk, rows.count()
        for part in range(100):
            answered = start + timedelta(seconds=45 * part) if part < 95 else None
            Recipient.objects.filter(pk__range=(first + count * part // 100, first + count * (part + 1) // 100)).update(
                reached_at=start,
                acknowledged_at=answered,
                state="done",
                ended="acknowledged" if answered else "expired",
            )
        for channel in ("email", "sms"):
            fixed = {"channel": channel, "is_home": False, "round": 1, "started_at": start, "outcome": "accepted"}
            values = {name: Value(value) for name, value in fixed.items()}
            insert_selected(Attempt, rows, values | {"recipient": F("pk"), "address": F("email")})
    fixed = {"at": start, "action": "alert.acknowledged", "subject_type": "alerts.alert", "subject_id": str(alert.pk)}
    values = {name: Value(value) for name, value in fixed.items()}
    insert_selected(Entry, rows, values | {"actor": F("name"), "details": Value({}, Entry.details.field)})
    return alert


def fetch(person, path):
    from django.test import RequestFactory
    from django.urls import resolve

    request = RequestFactory().get(path)
    request.user, match = person, resolve(request.path)
    response = match.func(request, **match.kwargs)
    assert response.status_code == 200 and response.getvalue()


def report(label, act):
    started, used = time.perf_counter(), time.process_time()
    act()
    print(f"{time.perf_counter() - started:7.2f} {time.process_time() - used:7.2f}  {label}", flush=True)


def main():
    from django.core.management import call_command
    from django.db import connection, transaction

    from audit import sealing, verifying
    from directory.models import Agency

    call_command("migrate", verbosity=0)
    if Agency.objects.exists():
        sys.exit("This database holds a portal. Give an empty one.")
    with transaction.atomic():
        admin, _ = populate(int(sys.argv[1]) if sys.argv[1:] else 100_000)
        at = f"/alerts/{add_history(admin).pk}/"
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")
    print(f"{connection.vendor}: seconds on the clock, and of this process's CPU")
    report("seal an entry for each person", sealing.seal)
    report("verify them", verifying.verify)
    paths = [
        at + name for name in ("charts/", "by/organization/", "after-action.pdf", "recipients.csv", "attempts.csv")
    ]
    paths += ["/archive/?words=drill&recipient=p1@example.org", "/readiness/", "/readiness/48453/", "/admin/audit/"]
    paths += ["/readiness/drill-times/"]
    fetch(admin, "/archive/")  # Loads the routes
    for path in paths:
        report(path, lambda path=path: fetch(admin, path))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"DJANGO_SETTINGS_MODULE": "han_portal.settings", "HAN_HOME": home}
        django.setup()
        main()
