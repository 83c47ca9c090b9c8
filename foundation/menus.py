"""Navigation menus. The project lists their items, in the dictionary that the MENUS setting names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from django.conf import settings
from django.http import HttpRequest
from django.urls import resolve, reverse
from django.utils.module_loading import import_string

from foundation.routes import Rule, rule_of

Section = Literal["main", "directory", "admin", "account"]


@dataclass(frozen=True)
class MenuItem:
    label: str
    route: str
    hint: str = ""

    @cached_property
    def url(self) -> str:
        return reverse(self.route)

    @cached_property
    def rule(self) -> Rule | None:
        return rule_of(resolve(self.url).func)


def visible_items(request: HttpRequest, section: Section) -> list[MenuItem]:
    """Returns the section's items whose views let this request in."""
    return [item for item in _menus()[section] if item.rule and item.rule.allows(request)]


def label_of(route: str) -> str:
    """Returns a route's label, or "" if no menu has it. A section's own label wins over the main menu's."""
    sections = sorted(_menus(), key=lambda section: section == "main")
    return next((item.label for section in sections for item in _menus()[section] if item.route == route), "")


def _menus() -> dict[Section, list[MenuItem]]:
    menus: dict[Section, list[MenuItem]] = import_string(settings.MENUS)
    return menus
