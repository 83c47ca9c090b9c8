"""Session lifetime: the idle timeout, and signing a person out everywhere."""

from datetime import datetime, timedelta

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.backends.db import SessionStore
from django.db.models import F
from django.utils import timezone

from audit.trail import history
from directory.agency import the_agency
from directory.models import Agency, Person
from han_portal.accounts.models import Account

EPOCH = "account_epoch"
LAST_ACTIVE = "account_last_active"
# Activity is recorded at most this often, which spares the database a write for each request.
ACTIVITY_INTERVAL_SECONDS = 15


def epoch_of(person: Person) -> int:
    """Returns the counter that `end_all` raises. A session or link made under an older value is void."""
    return Account.objects.filter(person=person).values_list("epoch", flat=True).first() or 0


def begin(session: SessionBase, person: Person) -> None:
    """Marks a session as begun now. It also keeps the current session alive after `end_all`."""
    session[EPOCH] = epoch_of(person)
    session[LAST_ACTIVE] = timezone.now().timestamp()


def end_all(person: Person) -> None:
    """Signs the person out everywhere, and voids their set-password links."""
    Account.objects.get_or_create(person=person)
    Account.objects.filter(person=person).update(epoch=F("epoch") + 1)


def was_ended(session: SessionBase, person: Person) -> bool:
    return person.access_revoked_at is not None or session.get(EPOCH, 0) != epoch_of(person)


def time_left(session: SessionBase, agency: Agency) -> timedelta:
    now = timezone.now().timestamp()
    return timedelta(minutes=agency.idle_minutes, seconds=session.get(LAST_ACTIVE, now) - now)


def is_live(key: str, since: datetime) -> bool:
    """Whether the session exists, and whoever signed in to it is still signed in and has lost no right `since`."""
    session = SessionStore(key)
    if SESSION_KEY not in session:
        return session.exists(key)
    person = Person.objects.filter(pk=session[SESSION_KEY], is_active=True).first()
    if person is None or history(person).filter(action="right.withdrawn", at__gt=since).exists():
        return False
    return not was_ended(session, person) and time_left(session, the_agency()) > timedelta(0)


def record_activity(session: SessionBase) -> None:
    now = timezone.now().timestamp()
    if now - session.get(LAST_ACTIVE, 0) >= ACTIVITY_INTERVAL_SECONDS:
        session[LAST_ACTIVE] = now
