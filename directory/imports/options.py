"""The options of an import, and its progress callback."""

from collections.abc import Callable
from dataclasses import dataclass, field

Progress = Callable[[str, int, int], None]
"""Called with the stage in words, how much of it is done, and its total (0 if unknown). Never in a transaction."""


def ignore_progress(stage: str, done: int, total: int) -> None:
    """The default progress callback, which does nothing."""


@dataclass(frozen=True)
class Options:
    columns: dict[str, str] = field(default_factory=dict)
    """Our name for a column, by its heading or letter. An empty name leaves the column out."""
    headings: dict[str, str] = field(default_factory=dict)
    """Each column's heading, by letter, when `columns` was chosen. A choice is ignored if the heading has changed."""
    sheet: str = ""
    encoding: str = ""
    overwrite_corrections: bool = False
    remove_other_roles: bool = False
    """Ends the roles that the file does not list for the people in it, wherever the admin has the right."""
    invite: bool = False
    partner: str = ""
    """For a DSML file, the OID of the partner whose directory it is."""
    partner_areas: list[str] = field(default_factory=list)
    """The codes for which that partner may list people. Empty means any state but ours."""
