"""The portal as pip installs it, in a new environment far from the checkout.

To stay off the network, that environment borrows the tests' own copies of the locked dependencies.
"""

import ast
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata

import pytest
import requests
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.commands import ROOT, Han
from tests.support.database import INIT
from tests.support.portal import ALERT
from tests.support.servers import eventually, free_port, need

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def run(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from only what .dockerignore lets into an image."""
    source = tmp_path_factory.mktemp("source")
    for name in re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (source / name).parent.mkdir(exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
    return next((source / "dist").glob("*.whl"))


@pytest.fixture
def git_url(tmp_path):
    """A repository of the files as they are now, committed or not."""
    git = [need("git"), f"--git-dir={tmp_path}/portal.git"]
    run(*git, "init", "--quiet", "--bare")
    git += [f"--work-tree={ROOT}", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, "commit", "--quiet", "--no-verify", "--no-gpg-sign", "--message", "All", cwd=ROOT)
    return f"git+file://{tmp_path}/portal.git"


class Installed(Han):
    def __init__(self, source, folder, **env):
        super().__init__(HAN_HOME=folder / "home", HAN_DATABASE_URL="", HAN_SECRET_KEY="", PYTHONPATH="", **env)
        del self.env["DJANGO_SETTINGS_MODULE"]
        venv.create(folder / "venv", symlinks=True)
        self.bin, [self.packages] = folder / "venv/bin", (folder / "venv/lib").glob("*/site-packages")
        # A folder named in a .pth file has its own .pth files ignored, and so any editable install of the checkout.
        (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"]
        run(self.bin / "python", "-m", "pip", "--isolated", "install", *offline, source, env=self.env)

    def _line(self, args):
        return [str(self.bin / "han"), *map(str, args)]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_an_installed_portal_does_the_main_job(request, source, relay, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base = f"http://127.0.0.1:{free_port()}"
    han = Installed(request.getfixturevalue(source), tmp_path, HAN_BASE_URL=base, HAN_EMAIL_URL=relay.url)
    request.addfinalizer(han.stop)
    where = f"import importlib.util as u; print(*(u.find_spec(name).origin for name in {PACKAGES}), sep='\\n')"
    origins = run(han.bin / "python", "-c", where, env=han.env).splitlines()
    assert origins == [str(han.packages / name / "__init__.py") for name in PACKAGES]

    han.run(*INIT)
    roster = "First Name,Last Name,Email,Roles,Jurisdiction\nAda,Example,ada@example.org,Health Officer,Travis\n"
    (tmp_path / "roster.csv").write_text(roster)
    han.run("import_directory", "roster.csv")
    (tmp_path / "alert.json").write_text(json.dumps(ALERT | {"role": ["Health Officer"]}))
    identifier = han.json("send", "alert.json")["identifier"]
    han.start("serve")
    link = eventually(lambda: relay.mails, what="the email")[0].link

    page = requests.get(link, timeout=120).text
    assert ALERT["title"] in page
    static = re.findall(r'"(/static/[^"]+)"', page + requests.get(base, timeout=120).text)
    assert len(static) > 3 and {requests.get(base + path, timeout=120).status_code for path in static} == {200}
    assert "Acknowledged" in requests.post(link, timeout=120).text
    assert han.json("status", identifier)["acknowledged"] == 1
    # Writing a message validates it against the schemas.
    assert identifier in han.run("export_alert", identifier, "--format", "edxl").stdout


def test_the_wheel_has_every_file_of_the_product_and_the_licence(wheel):
    places = {name: name for name in PACKAGES} | {"templates": "han_portal/templates", "schemas": "cascade/schemas"}
    expected = {
        f"{place}/{path.relative_to(ROOT / folder)}"
        for folder, place in places.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as built:
        assert {name for name in built.namelist() if ".dist-info/" not in name} == expected
        [licence] = [name for name in built.namelist() if name.endswith(".dist-info/licenses/LICENSE")]
        assert b"Apache License" in built.read(licence)


def test_every_library_that_the_product_imports_is_declared_and_locked():
    imported = set()
    for path in (path for name in PACKAGES for path in (ROOT / name).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["project"]["dependencies"]}
    providers = metadata.packages_distributions()
    libraries = imported - set(PACKAGES) - sys.stdlib_module_names
    assert [name for name in libraries if not declared & set(map(canonicalize_name, providers.get(name, [name])))] == []
    locked = re.findall(r"^[\w.-]+", (ROOT / "requirements/run.lock").read_text(), re.MULTILINE)
    assert declared <= set(map(canonicalize_name, locked))
