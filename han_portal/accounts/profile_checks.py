"""Each quarter people confirm their profile, and are reminded until they do (FR 2.7.9, Guide 3.8)."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from audit.trail import record
from directory.agency import the_agency
from directory.coverage import BusinessHours
from directory.models import Person
from foundation.jobs import skipping_on_error
from foundation.routes import absolute_url
from han_portal.accounts import mail
from han_portal.accounts.models import Account

QUARTER = timedelta(days=91)
# Admins are still correcting an import in its first days, and an import must not send anything by itself.
FIRST_REMINDER_AFTER = timedelta(days=14)
REMIND_AGAIN_AFTER = timedelta(days=7)
MAX_ACCOUNTS_PER_RUN = 2000
MAX_REMINDERS_PER_RUN = 50


def is_due(person: Person) -> bool:
    confirmed = person.profile_confirmed_at
    return not person.source and (confirmed is None or confirmed + QUARTER <= timezone.now())


@transaction.atomic
def confirm(person: Person) -> None:
    person.profile_confirmed_at = timezone.now()
    person.save(update_fields=["profile_confirmed_at"])
    record(person, "person.profile_confirmed", person)


def remind() -> None:
    """Emails reminders, a few at a time and in business hours, so that a backlog never becomes a flood."""
    _schedule_first_reminders()
    now = timezone.now()
    if not settings.HAN_EMAIL_RELAY or not BusinessHours(the_agency()).is_business(now):
        return
    due = Account.objects.filter(remind_at__lte=now, person__in=_remindable_people()).select_related("person")
    sent = 0
    for account in due.order_by("remind_at")[:MAX_ACCOUNTS_PER_RUN]:
        with skipping_on_error("The reminder of account", account.pk):
            sent += _remind_if_due(account)
        if sent == MAX_REMINDERS_PER_RUN:
            return


def _remindable_people() -> QuerySet[Person]:
    return Person.objects.filter(is_active=True, access_revoked_at=None, source="")


def _schedule_first_reminders() -> None:
    first = timezone.now() + FIRST_REMINDER_AFTER
    new = _remindable_people().filter(account=None).values_list("pk", flat=True)[:MAX_ACCOUNTS_PER_RUN]
    Account.objects.bulk_create([Account(person_id=pk) for pk in new], ignore_conflicts=True)
    Account.objects.filter(remind_at=None).update(remind_at=first)


@transaction.atomic
def _remind_if_due(account: Account) -> bool:
    person = account.person
    unchanged = Account.objects.filter(pk=account.pk, remind_at=account.remind_at)
    if person.profile_confirmed_at and not is_due(person):
        unchanged.update(remind_at=person.profile_confirmed_at + QUARTER)
        return False
    if not unchanged.update(remind_at=timezone.now() + REMIND_AGAIN_AFTER):
        return False
    mail.queue([person.email], "confirm_profile", in_bulk=True, link=absolute_url("confirm_profile"))
    return True
