"""The layers that import-linter holds for imports also hold for templates and for SQL."""

import re
import tomllib
from pathlib import Path

import pytest
from django.apps import apps
from django.contrib.staticfiles import finders
from django.template.backends.django import get_installed_libraries

from tests.support.environment import ROOT

LAYERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]["layers"]
PROJECT = LAYERS[0]
TEMPLATES = ROOT / "templates"


def owner_of_template(name):
    """Templates outside the packages' folders (the base, error pages, allauth's pages) are the project's."""
    folder = name.partition("/")[0]
    return folder if folder in LAYERS else PROJECT


def uses(text):
    """The package behind each template, tag library, static file and table that the text names."""
    for name in re.findall(r"""["']([\w/]+\.(?:html|txt))["']""", text):
        # Every page extends the project's base.html, as in any Django project.
        if name != "base.html" and (TEMPLATES / name).is_file():
            yield name, owner_of_template(name)
    for names in re.findall(r"{% load ([\w ]+) %}", text):
        yield from ((name, get_installed_libraries()[name].partition(".")[0]) for name in names.split())
    for name in re.findall(r"""{% static ["']([^"']+)""", text):
        if (path := Path(finders.find(name))).is_relative_to(ROOT):
            yield name, path.relative_to(ROOT).parts[0]
    tables = {model._meta.db_table: model for model in apps.get_models(include_auto_created=True)}
    for name in re.findall(r'\b(?:FROM|JOIN|UPDATE|INTO)\s+"?(\w+)', text):
        if name in tables:
            yield name, tables[name]._meta.app_config.name.partition(".")[0]


def upward(package, text):
    return sorted({name for name, owner in uses(text) if owner in LAYERS[: LAYERS.index(package)]})


@pytest.mark.parametrize("package", LAYERS[1:])
def test_no_template_or_sql_reaches_upward(package):
    files = [*(ROOT / package).rglob("*.py"), *(path for path in (TEMPLATES / package).rglob("*") if path.is_file())]

    found = {str(path.relative_to(ROOT)): upward(package, path.read_text()) for path in files}

    assert len(found) > 5
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{% include "reports/status.html" %}', "reports/status.html"),
        ("{% load thread_tags %}", "thread_tags"),
        ("{% static 'charts/charts.css' %}", "charts/charts.css"),
        ("SELECT 1 FROM alerts_alert a JOIN threads_post p ON p.alert_id = a.id", "threads_post"),
    ],
)
def test_each_way_of_reaching_upward_is_noticed(text, name):
    assert upward("delivery", text) == [name]
    assert upward("archive", text) == []


@pytest.mark.parametrize("top", ["templates", "tests"])
def test_templates_and_tests_mirror_the_packages(top):
    folders = {
        path.parent.relative_to(ROOT / top)
        for pattern in ("*.html", "test_*.py")
        for path in (ROOT / top).rglob(pattern)
    }
    others = {
        "templates": {".", "account", "allauth/layouts", "mfa", "socialaccount", "foundation/forms"},
        "tests": {".", "chains", "compatibility", "conformance", "fuzzing", "journeys", "pages"},
    }

    assert {str(folder) for folder in folders if not (ROOT / folder / "__init__.py").is_file()} == others[top]
