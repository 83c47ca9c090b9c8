"""The manual keeps up with the product."""

import inspect
import os
import pkgutil
import re
import subprocess
import sys
import tomllib
from fnmatch import fnmatchcase
from functools import cache

import pytest
from django.apps import apps
from django.conf import settings
from django.core.management import get_commands

from delivery.models import Ending, State
from tests.support.environment import ROOT

DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
each_page = pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: str(page.relative_to(ROOT)))

LINTER = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
PACKAGES = LINTER["root_packages"]
FOLDERS = [*PACKAGES, "templates", "tests", "schemas", "benchmarks", "deploy", "scripts", "requirements", "docs", ".ci"]

EXAMPLES = {
    "delivery/channels/acme_sms.py",
    "delivery/channels/chatroom.py",
    "delivery/paused_channels.py",
    "delivery/telephony/views/acme.py",
    "delivery/views/paused.py",
    "templates/delivery/paused.html",
    "tests/pages/test_AREA.py",
}
"""Paths and dotted names that do not exist on purpose, such as a file that a recipe tells its reader to create."""
READ_BY_LIBRARIES = {"SSL_CERT_FILE", "HTTPS_PROXY", "NO_PROXY"}


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def quoted(text):
    return set(re.findall(r"`([^`]+)`", text))


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [target for target in targets if not re.match(r"\w+:", target)]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def rows(page, heading=None):
    """Returns the cells of each table row that quotes something, on the whole page or under one heading."""
    text = prose(DOCS / page)
    if heading:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("|") and "`" in line]


def first_column(page, heading=None):
    return [name for row in rows(page, heading) for name in re.findall(r"`([^`]+)`", row[0])]


@cache
def paths():
    """Returns every file and folder of the project. A folder ends with a slash."""
    found = [*ROOT.iterdir(), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*"))]
    return [f"{path.relative_to(ROOT)}{'/' * path.is_dir()}" for path in found if "__pycache__" not in path.parts]


@cache
def source(*folders):
    files = [path for path in paths() if path.split("/")[0] in folders and path.endswith((".py", ".html", ".xsd"))]
    return "\n".join((ROOT / path).read_text() for path in files if ROOT / path != ROOT / "tests/test_docs.py")


def is_missing_path(text):
    """A path may be given from the root, or by its last parts, as a template's name is."""
    text = text.partition("::")[0]
    is_from_root = "/" in text and text.split("/")[0] in FOLDERS
    if not (re.fullmatch(r"[\w.*/-]+", text) and (is_from_root or re.search(r"\w\.(py|html|js|css|xsd|wsdl)$", text))):
        return False
    return not any(fnmatchcase(path.rstrip("/"), start + text.rstrip("/")) for path in paths() for start in ("", "*/"))


def is_missing_dotted_name(text):
    name = text.partition("(")[0]
    if not re.fullmatch(rf"({'|'.join(PACKAGES)}|tests|benchmarks)(\.\w+)+", name) or name.endswith((".py", ".xml")):
        return False
    parent, _, last = name.rpartition(".")
    try:
        owner = pkgutil.resolve_name(parent)
        if not (inspect.isclass(owner) and last in inspect.get_annotations(owner)):
            pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return f'"{name}"' not in source(*PACKAGES)  # An audit action, such as "cascade.held", looks the same.
    return False


@cache
def words_in_the_code():
    return set(re.findall(r"\w+", source(*FOLDERS)))


@cache
def variables_read():
    """Returns the names that loading the settings looks up, and those that the source reads by a literal name."""
    # Some are looked up only if these are given. Loading the settings connects to nothing.
    given = dict.fromkeys(["HAN_EXCHANGE_URL", "HAN_OIDC_URL"], "https://127.0.0.1")
    given |= dict.fromkeys(["HAN_EXCHANGE_CERTIFICATE", "HAN_OIDC_CLIENT_ID", "HAN_OIDC_CLIENT_SECRET"], "unused")
    script = "from han_portal.settings.environment import NAMES_READ; print(*NAMES_READ)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | given, text=True)
    reads = r'\b(?:env\.\w+\(|os\.getenv\(|os\.environ(?:\[|\.get\(|\.setdefault\())\s*"(\w+)"'
    return {*loaded.split(), *re.findall(reads, source(*PACKAGES))}


def test_the_readme_lists_every_page():
    listed = {ROOT / target for target in links(ROOT / "README.md")}
    assert [page for page in PAGES if page not in listed] == []


@pytest.mark.parametrize("reader", sorted({page.parent.name for page in PAGES}))
def test_each_readers_first_page_leads_to_all_the_others(reader):
    linked = {target.partition("#")[0] for target in links(DOCS / reader / "README.md")}
    assert {page.name for page in (DOCS / reader).glob("*.md")} - linked == {"README.md"}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for target in links(page):
        path, _, anchor = target.partition("#")
        file = page.parent / path if path else page
        if not file.exists() or (anchor and anchor not in anchors(file)):
            broken.append(target)
    assert broken == []


@each_page
def test_every_quoted_path_and_dotted_name_exists(page):
    names = quoted(prose(page)) - EXAMPLES
    assert sorted(name for name in names if is_missing_path(name) or is_missing_dotted_name(name)) == []


@pytest.mark.parametrize(
    "text",
    ["delivery/gone.py", "gone.py", "delivery/gone/", "reports/gone.html", "delivery.gone", "audit.trail.gone()"],
)
def test_a_stale_path_or_name_is_noticed(text):
    assert is_missing_path(text) or is_missing_dotted_name(text)


@pytest.mark.parametrize("name", ["README", "map", "glossary", "architecture", "recipient-states", "locks", "testing"])
def test_the_developers_guide_quotes_only_words_that_are_in_the_code(name):
    words = {text for text in quoted(prose(DOCS / f"developers/{name}.md")) if text.isidentifier()}
    assert words - words_in_the_code() == set()


def test_every_setting_is_listed_once():
    listed = first_column("it/settings.md")
    assert len(variables_read()) > 50
    assert sorted(name for name in variables_read() if listed.count(name) != 1) == []


def test_every_listed_setting_is_read():
    scripts = "\n".join(path.read_text() for path in [ROOT / "docker-compose.yml", ROOT / "scripts/setup"])
    read_by_scripts = {name for name in re.findall(r"\$\{(\w+)", scripts) if not name.startswith("HAN_")}
    assert set(first_column("it/settings.md")) - variables_read() - read_by_scripts - READ_BY_LIBRARIES == set()


def test_every_variable_of_the_tests_is_listed():
    used = set(re.findall(r"\bHAN_TEST_\w+", source("tests")))
    assert set(first_column("developers/testing.md", "Variables")) == used


def test_every_command_is_listed():
    ours = {name for name, app in get_commands().items() if app in settings.PROJECT_APPS}
    listing = (DOCS / "it/commands.md").read_text()
    assert sorted(name for name in ours - {"demo_neighbour"} if f"`{name}" not in listing) == []


def test_the_states_page_names_every_state_and_ending():
    assert sorted(first_column("developers/recipient-states.md", "States")) == sorted(State.names)
    assert sorted(first_column("developers/recipient-states.md", "Endings")) == sorted(Ending.names)


def test_the_diagram_has_every_state_and_the_transitions_of_its_table():
    page = "developers/recipient-states.md"
    arrows = set(re.findall(r"(\w+) --> (\w+)", (DOCS / page).read_text()))
    assert {state for arrow in arrows for state in arrow} == set(State.names)
    assert arrows == {(a, b) for row in rows(page, "Transitions") for a in quoted(row[0]) for b in quoted(row[1])}


def test_the_map_has_the_layers_in_order():
    assert first_column("developers/map.md", "Packages")[: len(PACKAGES)] == LINTER["contracts"][0]["layers"]
    [layers] = [each["layers"] for each in LINTER["contracts"] if each.get("containers") == ["workflow"]]
    assert [quoted(row[0]) for row in rows("developers/map.md", "Inside `workflow`")] == [
        {f"workflow.{name}" for name in layer.split(" | ")} for layer in layers
    ]


def test_the_map_has_every_slot_and_every_label_that_differs():
    assert set(first_column("developers/map.md", "Menus and template slots")) == set(settings.TEMPLATE_SLOTS)
    ours = [app for app in apps.get_app_configs() if app.name in settings.PROJECT_APPS]
    assert {tuple(cell.strip(" `") for cell in row) for row in rows("developers/map.md", "App labels")} == {
        (app.name, app.label) for app in ours if app.label != app.name.rpartition(".")[2]
    }
