"""A throwaway portal in a temporary folder, with real servers on loopback and any number of fictional people.

Django's settings load once, so a process can have only one rig.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django
from django.db import connection, transaction
from django.db.models import CharField, F, IntegerField, Max, Model, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Concat, Mod
from django.utils import timezone

from tests.support.commands import Han, command
from tests.support.servers import Postgres, Redis, eventually, free_port, is_listening

OID = "2.16.840.1.48"
PARAGRAPH = "Isolate anyone with a fever and a rash, then call your local health department about testing. " * 4
ALERT = {
    "title": "Measles exposure at a regional airport",
    "message": "\n\n".join([PARAGRAPH] * 11)[:4096],
    "severity": "Severe",
    "deliveryTime": 1440,
    "acknowledge": True,
    "sensitive": False,
    "status": "Actual",
}


@dataclass
class Rig:
    han: Han
    postgres: Postgres | None
    redis: Redis | None

    def release(self, **attributes: object) -> Any:
        """Sends an alert to everyone, unless the attributes name recipients."""
        from directory.access import COMMAND_LINE
        from workflow.send import send_alert

        return send_alert(COMMAND_LINE, ALERT | {"broadcast": "recipients" not in attributes} | attributes)

    def populate(self, count: int) -> None:
        """Grows the directory to this many people, each with an email device and one role in a county."""
        from directory.models import Assignment, Device, Jurisdiction, Person

        people = Person.objects.filter(given_name="Pat")
        before = people.aggregate(last=Max("pk"))["last"] or 0
        with transaction.atomic():
            if not before:
                counties = Jurisdiction.objects.filter(state="48", kind="county")[:count]
                for place in counties:
                    Person(
                        email=f"p{place.code}@example.org", given_name="Pat", family_name="Sample", jurisdiction=place
                    ).save()
            while (missing := count - (present := people.count())) > 0:
                number = Concat(Value(f"{present}."), Cast("pk", CharField()))
                email = Concat(Value("p"), number, Value("@example.org"))
                insert_from(
                    Person,
                    people.filter(pk__in=people.order_by("pk").values("pk")[:missing]),
                    email=email,
                    given_name=F("given_name"),
                    family_name=Concat(Value("Sample"), number),
                    search_text=Concat(Value("pat sample"), number, Value(" "), email),
                    jurisdiction=F("jurisdiction"),
                )
            new = people.filter(pk__gt=before)
            insert_from(Assignment, new, person=F("pk"), jurisdiction=F("jurisdiction"), role=round_robin_role())
            insert_from(Device, new, person=F("pk"), kind=Value("email"), address=F("email"), rank=Value(1))
        self.run_db_maintenance()

    def serve_pages(self) -> None:
        """Starts the web server without the engine, whose jobs would share the cores with the pages being timed."""
        self.han.start("serve", "--no-engine")
        eventually(lambda: is_listening(urlsplit(os.environ["HAN_BASE_URL"]).port), 120, "the web server")

    @contextmanager
    def running(self, *, web: bool = False, **settings: object) -> Iterator[None]:
        """Runs an idle engine (and web server). Afterwards kills them, and cancels whatever is still queued."""
        from delivery.models import Ending, Recipient
        from foundation.models import JobRun

        usual = dict(self.han.env)
        self.han.env |= {name: str(value) for name, value in settings.items()}
        JobRun.objects.all().delete()
        for name in ["serve"] * web + ["worker"] * bool(self.redis or not web):
            self.han.start(name)
        eventually(JobRun.objects.exists, 120, "the engine")
        time.sleep(3)
        try:
            yield
        finally:
            self.han.stop()
            self.han.env = usual
            Recipient.objects.filter(ended="").update(ended=Ending.CANCELLED, state="done", due_at=None)
            self.run_db_maintenance()

    def run_db_maintenance(self) -> None:
        """Runs the maintenance that the database would have done long before an alert."""
        with connection.cursor() as cursor:
            for statement in ["VACUUM ANALYZE", "CHECKPOINT"] if self.postgres else ["PRAGMA wal_checkpoint(TRUNCATE)"]:
                cursor.execute(statement)


def round_robin_role(shift: int = 0) -> Subquery:
    """Returns a subquery that assigns roles round-robin, for use in a query of people."""
    from directory.models import Role

    roles = Role.objects.order_by("pk")
    role = Cast(Mod(OuterRef("pk") + shift, roles.count()), IntegerField()) + roles[0].pk
    return Subquery(roles.filter(pk=role).values("pk"))


def insert_from(model: type[Model], source: QuerySet[Any], **values: Any) -> None:
    """Inserts a row for each of `source`; fields that are not given take their defaults."""
    from foundation.bulk import insert_selected

    for field in model._meta.concrete_fields:
        if not (field.name in values or field.primary_key or field.null or field.has_db_default()):
            default = timezone.now() if field.get_internal_type() == "DateTimeField" else field.get_default()
            values[field.name] = Value(default, output_field=field)
    insert_selected(model, source.order_by(), values)


@contextmanager
def rig(*, production: bool) -> Iterator[Rig]:
    """Sets up a rig. `production` is PostgreSQL, with its usual durability, and Redis; otherwise it is SQLite."""
    with ExitStack() as stack:
        for name in [name for name in os.environ if name.startswith("HAN_")]:
            del os.environ[name]
        os.environ |= {
            "DJANGO_SETTINGS_MODULE": "han_portal.settings",
            "HAN_HOME": stack.enter_context(tempfile.TemporaryDirectory(prefix="han-rig-")),
            "HAN_BASE_URL": f"http://127.0.0.1:{free_port()}",
            "HAN_SECRET_KEY": os.urandom(32).hex(),
        }
        postgres = redis = None
        if production:
            postgres, redis = Postgres(durable=True), Redis()
            stack.callback(postgres.remove)
            stack.callback(redis.stop)
            os.environ |= {"HAN_DATABASE_URL": postgres.create("rig"), "HAN_BROKER_URL": redis.url}
        django.setup()
        command(*_init_arguments("48"))
        han = Han()
        stack.callback(han.stop)
        yield Rig(han, postgres, redis)


def embedded_portal(home: Path, state: str = "48") -> Han:
    """Sets up a SQLite portal used only through commands, so that there can be several and this process stays small."""
    han = Han()
    han.env = {name: value for name, value in han.env.items() if not name.startswith("HAN_")} | {"HAN_HOME": str(home)}
    han.run(*_init_arguments(state))
    return han


def _init_arguments(state: str) -> list[str]:
    agency = ["--name", "Example State Health Department", "--oid", f"2.16.840.1.{state}", "--domain", "example.org"]
    return ["init", "--state", state, *agency, "--admin-email", "admin@example.org"]
