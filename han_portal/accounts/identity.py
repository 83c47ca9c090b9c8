"""Identity verification: proving, by more than email, that a password's holder is the person in the directory."""

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from delivery.channels import channels_set_up
from directory import access
from directory.models import Device, DeviceKind, DeviceProblem, Person, Right
from foundation.errors import Refusal
from foundation.routes import absolute_url
from han_portal.accounts import access_admin, device_codes, mail
from han_portal.accounts.models import Account, Code


def phones(person: Person) -> list[Device]:
    """Returns the phones that may get a code, SMS first. An admin, or the person while verified, added each."""
    kinds = channels_set_up().keys() & {DeviceKind.SMS, DeviceKind.VOICE}
    usable = person.devices.filter(kind__in=kinds).exclude(problem=DeviceProblem.OPTED_OUT)
    return sorted(usable, key=lambda phone: (bool(phone.problem), phone.kind != DeviceKind.SMS))


def send_code(person: Person, phone: Device) -> None:
    if phone not in phones(person):
        raise Refusal("A code can go only to one of your phones in the directory.")
    device_codes.send(phone, Code.Purpose.UNLOCK, "Your HAN Portal code is {code}. Never give it to anyone.")


def verify(person: Person, typed: str) -> None:
    with device_codes.redeemed(person, Code.Purpose.UNLOCK, typed) as code:
        person.identity_verified_at = timezone.now()
        person.save(update_fields=["identity_verified_at"])
        Device.objects.filter(pk=code.device_id or 0).update(confirmed_at=timezone.now())
        Account.objects.filter(person=person).update(identity_asked_at=None)
        record(person, "account.identity_verified", person, by="a code", device=code.device_id)


@transaction.atomic
def ask_an_admin(person: Person) -> None:
    """Asks the person's admins to verify their identity. Asking again changes nothing."""
    if not (admins := _admin_emails(person)):
        raise Refusal("No other admin can confirm you. Ask whoever runs the server for `han recover_account`.")
    Account.objects.get_or_create(person=person)
    if Account.objects.filter(person=person, identity_asked_at=None).update(identity_asked_at=timezone.now()):
        record(person, "account.identity_word_asked", person)
        link = absolute_url("vouch_for_person", person.pk)
        mail.queue(admins, "word_asked", person=person, link=link)


def _admin_emails(person: Person) -> list[str]:
    admins = access.holders(Right.ADMIN, person.jurisdiction_id).exclude(pk=person.pk)
    eligible = [admin for admin in admins if access_admin.may_control_access(admin, person)]
    return mail.nearest_admin_emails(eligible)
