"""The access rule for the pages on which people edit their own directory entry."""

from directory import rules
from foundation.routes import Rule

kept_here = Rule(
    "people whose entry is kept here, and not by a partner",
    lambda request: (person := rules.visitor(request)) is not None and not person.source,
)
