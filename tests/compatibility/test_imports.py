"""A Python program written against a release keeps working: its imports, and the arguments that it passes."""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

from han_portal import compat
from tests.compatibility.releases import RELEASES, release_tree
from tests.support.environment import ROOT

WHOLE_MODULES = (
    *("cascade.formats", "cascade.client", "delivery.channels.base", "alerts.renderings.content"),
    "foundation.errors",
)
NAMED_IN_THE_DOCS = {
    "delivery.acknowledging.acknowledge",
    "delivery.engine.Engine",
    "delivery.recording.report",
    "foundation.jobs.Job",
}
IMPORT = r"from ([\w.]+) import (.+)"


def is_use_case(node):
    first = node.args.args[0] if isinstance(node, ast.FunctionDef) and node.args.args else None
    return first is not None and (first.arg == "actor" or ast.unparse(first.annotation).startswith(("Actor", "Person")))


def public_definitions(tree):
    for file in sorted(tree.rglob("*.py")):
        parts = file.relative_to(tree).with_suffix("").parts
        if parts[0] not in ("tests", "benchmarks", "scripts") and not {"migrations", "templatetags"} & set(parts):
            for node in ast.parse(file.read_text()).body:
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
                    yield ".".join(parts).removesuffix(".__init__"), node, file


def promised(tree):
    """Each model, format, channel class and use case, and each class that a use case takes or returns."""
    everything = list(public_definitions(tree))
    in_signatures = set()
    for module, node, file in everything:
        is_whole = "models" in module.split(".") or module.startswith(WHOLE_MODULES)
        if is_whole or is_use_case(node) or f"{module}.{node.name}" in NAMED_IN_THE_DOCS:
            yield module, node
        if is_use_case(node):
            homes = {name: home for home, names in re.findall(IMPORT, file.read_text()) for name in names.split(", ")}
            names = re.findall(r"\w+", f"{ast.unparse(node.args)} {ast.unparse(node.returns)}")
            in_signatures |= {(homes.get(name, module), name) for name in names}
    for module, node, _ in everything:
        if isinstance(node, ast.ClassDef) and (module, node.name) in in_signatures:
            yield module, node


def breaks(old, new):
    """Why a call or an attribute that worked with the `old` definition would fail with the `new` object."""
    if isinstance(old, ast.FunctionDef):
        return [] if not inspect.isfunction(new) else list(broken_calls(old, inspect.signature(new)))
    fields = list(getattr(new, "__dataclass_fields__", ()))
    declared = [node.target.id for node in old.body if isinstance(node, ast.AnnAssign)]
    assigned = [node.targets[0].id for node in old.body if isinstance(node, ast.Assign)]
    methods = [node for node in old.body if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")]
    present = {
        *dir(new),
        *vars(new),
        *fields,
        *(name for kind in new.__mro__ for name in inspect.get_annotations(kind)),
    }
    names = [*declared, *assigned, *(method.name for method in methods)]
    found = [f"{name} is gone" for name in names if name not in present and not name.startswith("_")]
    if [name for name in fields if name in declared] != [name for name in declared if name in fields]:
        found.append("its fields are in another order")
    return found + [f"{m.name}: {why}" for m in methods for why in breaks(m, getattr(new, m.name, None))]


def broken_calls(old, signature):
    positional = [argument.arg for argument in old.args.args]
    keywords = [argument.arg for argument in old.args.kwonlyargs]
    required = positional[: len(positional) - len(old.args.defaults)]
    required += [name for name, default in zip(keywords, old.args.kw_defaults, strict=True) if default is None]
    if list(signature.parameters)[: len(positional)] != positional:
        yield f"takes {list(signature.parameters)}, not {positional}"
    for arguments, names in [(positional, keywords), ([], [*positional, *keywords]), ([], required)]:
        try:
            signature.bind(*arguments, **dict.fromkeys(names))
        except TypeError as error:
            yield str(error)


@pytest.mark.parametrize("release", RELEASES)
def test_what_a_release_promised_is_at_its_old_path_with_its_arguments(release, pytestconfig):
    definitions = list(promised(release_tree(release, pytestconfig.cache)))

    faults = {f"{m}.{node.name}": breaks(node, getattr(import_module(m), node.name)) for m, node in definitions}

    assert len(faults) > 400
    assert faults.keys() >= NAMED_IN_THE_DOCS
    assert not any(faults.values()), "\n".join(f"{name}: {why}" for name, why in faults.items() if why)


@pytest.mark.parametrize(
    "changed",
    [lambda actor, pk, *, note="": None, lambda actor, draft, *, note: None, lambda actor, draft: None],
    ids=["renamed", "now required", "removed"],
)
def test_a_changed_argument_is_noticed(changed):
    [old] = ast.parse("def send(actor, draft, *, note=''): ...").body

    assert breaks(old, changed)
    assert not breaks(old, lambda actor, draft, more=None, *, note="": None)


def test_every_row_of_the_table_leads_to_the_same_object():
    assert len(compat.MODULES) > 100
    for old, new in compat.MODULES.items():
        assert import_module(old) is not import_module(new)
    for module, names in compat.NAMES.items():
        for name, path in names.items():
            home, _, attribute = path.rpartition(".")
            assert getattr(import_module(module), name) is getattr(import_module(home), attribute), path


def test_a_renamed_member_answers_to_its_old_name():
    from console.waiting import Entry

    from directory.search import Standing

    assert Standing.TROUBLED is Standing("problem")
    assert Entry(None, None, "Title", True, True, "No approver").trouble == "No approver"


@pytest.mark.parametrize(
    "statement",
    ["import console.never_there", "import console.approval.never_there", "from console.sending import never_there"],
)
def test_what_never_existed_is_an_ordinary_import_error(statement):
    with pytest.raises(ImportError, match="never_there"):
        exec(statement)


def test_a_script_can_import_by_old_paths_in_each_way():
    script = """
import foundation.text  # Before the settings are loaded.
import django
django.setup()
import console.approval.models
import workflow.approval.enforcement
from console import sending
from console.approval import gate
from console.composing.models import *
from console.public.models import Publication
from delivery import acknowledging
from delivery.engine import Engine
from directory.access import sends_as
from django.apps import apps

assert console.approval.models.Approval is apps.get_model("approval", "Approval")
assert (Template, Publication) == (apps.get_model("composing", "Template"), apps.get_model("public", "Publication"))
print(sending.send_alert.__module__, gate.obstacle.__name__, acknowledging.acknowledge.__module__)
print(Engine.__module__, sends_as.__name__, foundation.text.shortened.__name__)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)

    assert done.stdout.split() == [
        *("workflow.send", "why_unapproved", "delivery.acknowledgements"),
        *("delivery.engine.loop", "sender_jurisdictions", "truncate"),
    ], done.stderr
