"""Finds the owner's name for a device that several people share, where a message must say whom it is for."""

from directory.models import Person
from foundation.bulk import fetch

# Plain SQL, since every text and page asks it, and building the query cost more than running it.
_ANOTHER_OWNER = """
    SELECT 1 FROM directory_device own
    JOIN directory_device same ON same.address = own.address AND same.kind = own.kind AND same.extension = own.extension
    JOIN directory_person other ON other.id = same.person_id
    WHERE own.id = %s AND other.id <> own.person_id AND other.is_active LIMIT 1"""


def owner_name(device_id: int) -> str:
    owner = Person.objects.filter(devices=device_id).first()
    return owner.name if owner else ""


def owner_name_if_shared(device_id: int) -> str:
    return owner_name(device_id) if fetch(_ANOTHER_OWNER, [device_id]) else ""
