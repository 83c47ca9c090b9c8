"""The manual keeps up with the product."""

import re

from django.conf import settings
from django.core.management import get_commands

from tests.support.environment import ROOT

PAGES = sorted((ROOT / "docs").rglob("*.md"))
MANUAL = "\n".join(page.read_text() for page in PAGES)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_link_leads_to_a_file():
    links = [
        (page, target)
        for page in [ROOT / "README.md", *PAGES]
        for target in re.findall(r"\]\(([\w./-]+\.\w+)[#)]", re.sub(r"`[^`\n]*`", "", page.read_text()))
    ]
    assert len(links) > 20
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


def test_every_setting_is_described():
    code = "\n".join(module.read_text() for module in (ROOT / "han_portal" / "settings").glob("*.py"))
    names = set(re.findall(r'\("(HAN_[A-Z_]+)"', code))
    assert len(names) > 20
    assert sorted(name for name in names if name not in MANUAL) == []


def test_every_command_is_listed():
    ours = {name for name, app in get_commands().items() if app in settings.PROJECT_APPS}
    listing = (ROOT / "docs/it/commands.md").read_text()
    assert sorted(name for name in ours - {"demo_neighbour"} if f"`{name}" not in listing) == []
