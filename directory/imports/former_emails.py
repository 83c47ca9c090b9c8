"""Email addresses that people have given up. An old file would otherwise add them again as someone new."""

from audit.models import Entry as TrailEntry
from directory.imports.roster_reader import RosterEntry
from directory.imports.stored import batches
from directory.models import Person
from foundation.text import fold


class FormerEmails:
    """Email addresses that people have given up. An old file would otherwise add those people again as someone new."""

    def __init__(self) -> None:
        changes = TrailEntry.objects.filter(action="person.email_changed").order_by("id")
        owners = {details["old"]: int(pk) for pk, details in changes.values_list("subject_id", "details")}
        names = {}
        for ids in batches(list(owners.values())):
            for pk, given, family in Person.objects.filter(pk__in=ids).values_list("id", "given_name", "family_name"):
                names[pk] = fold(given), fold(family)
        self._names = {email: names[pk] for email, pk in owners.items() if pk in names}

    def is_former(self, entry: RosterEntry) -> bool:
        """Whether the entry has a former email of the person it names. Under another name, it is a new person's."""
        names = self._names.get(entry.email)
        return names is not None and (fold(entry.given_name) == names[0] or fold(entry.family_name) == names[1])
