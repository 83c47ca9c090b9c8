"""The access rule for the pages on which people edit their own directory entry."""

from directory import view_permissions
from foundation.routes import Rule

locally_managed = Rule(
    "people whose entry is kept here, and not by a partner",
    lambda request: (person := view_permissions.current_person(request)) is not None and not person.source,
)
