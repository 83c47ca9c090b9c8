"""Devices that more than one person picks up, where a message must say whose it is."""

from django.db.models import Exists, OuterRef

from directory.models import Device, Person


def owner_name(device_id: int) -> str:
    owner = Person.objects.filter(devices=device_id).first()
    return owner.name if owner else ""


def owner_name_if_shared(device_id: int) -> str:
    same = Device.objects.filter(kind=OuterRef("kind"), address=OuterRef("address"), extension=OuterRef("extension"))
    others = same.filter(person__is_active=True).exclude(person=OuterRef("person"))
    return owner_name(device_id) if Device.objects.filter(Exists(others), pk=device_id).exists() else ""
