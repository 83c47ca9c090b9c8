"""docker-compose.yml without Docker: its own commands, settings and health checks, as plain processes on loopback."""

import json
import os
import re
import secrets
import shlex
import subprocess
import sys

import pytest
import requests
import trustme
import yaml

from tests.support.commands import ROOT, Han
from tests.support.database import AGENCY, INIT
from tests.support.portal import ALERT
from tests.support.servers import Postgres, eventually, free_port, need

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]
EXAMPLE = dict(re.findall(r"^(\w+)=(.*)$", (ROOT / "deploy/example.env").read_text(), re.MULTILINE))


class Stack(Han):
    """Changes only what a container gives: host names, ports, and the places of files."""

    def __init__(self, folder, postgres, relay):
        search = os.pathsep.join([str(folder), os.path.dirname(sys.executable), os.environ["PATH"]])
        super().__init__(HAN_HOME=folder / "home", HAN_SECRET_KEY="", PATH=search, no_proxy="*")
        self.env |= {"XDG_DATA_HOME": str(folder), "XDG_CONFIG_HOME": str(folder)}
        self.folder, self.running = folder, {}
        self.ports = {port: free_port() for port in ("8000", "6379", "80", "443")} | {"5432": postgres.port}
        self.url, self.ca_file = f"https://localhost:{self.ports['443']}", str(folder / "ca.pem")
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca_file)
        authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(pem := folder / "proxy.pem")
        self.dotenv = EXAMPLE | {name: secrets.token_hex(32) for name in EXAMPLE if name.endswith(("WORD", "S_TOKEN"))}
        self.dotenv |= {"HAN_BASE_URL": self.url, "PROXY_TLS": f"{pem} {pem}", "HAN_EMAIL_URL": relay.url}
        self.dotenv |= {"HAN_DOCTOR_CA_FILE": self.ca_file, "HAN_DOCTOR_TIMEOUT": "120", "HAN_LOG_REQUESTS": "1"}
        (folder / "Caddyfile").write_text(self.on_loopback((ROOT / "deploy/Caddyfile").read_text()))
        (folder / "han").write_text(f'#!/bin/sh\nexec {shlex.join(self._line([]))} "$@"\n')
        (folder / "han").chmod(0o755)
        self.outside, self.env = self.env, self.env | self.settings_of("web")

    def on_loopback(self, text):
        text = re.sub(r"\b(postgres|redis|web)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub(r"\b(8000|5432|6379|80|443)\b", lambda port: str(self.ports[port[0]]), text)
        text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda variable: self.dotenv[variable[1]], text)
        return text.replace("/etc/caddy", str(self.folder))

    def settings_of(self, name):
        own = {key: self.on_loopback(value) for key, value in SERVICES[name]["environment"].items()}
        return (self.dotenv if SERVICES[name].get("env_file") == ".env" else {}) | own

    def _spawn(self, name, line, **options):
        line, env = list(map(self.on_loopback, line)), self.outside | self.settings_of(name)
        self.started.append(subprocess.Popen(line, env=env, cwd=self.folder, start_new_session=True, **options))
        return self.started[-1]

    def up(self, name):
        with (self.folder / f"{name}.log").open("a") as log:
            self.running[name] = self._spawn(name, SERVICES[name]["command"], stdout=log, stderr=log)
        return self.running[name]

    def down(self, name):
        self.running[name].terminate()
        assert self.running.pop(name).wait(120) == 0, self.log(name)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def is_healthy(self, name):
        kind, *line = SERVICES[name]["healthcheck"]["test"]
        line = ["sh", "-c", *line] if kind == "CMD-SHELL" else line
        assert name not in self.running or self.running[name].poll() is None, self.log(name)
        return self._spawn(name, line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).wait(200) == 0

    def ask(self, method, url, **options):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, url, verify=self.ca_file, timeout=120, **options)


@pytest.fixture
def own_postgres():
    """Its image would run initdb, as `Postgres` does, and then the compose file's command."""
    server = Postgres()
    server.stop()
    server.options += SERVICES["postgres"]["command"][1:]
    server.start()
    server.create("han")
    yield server
    server.remove()


@pytest.fixture
def stack(tmp_path, relay, request):
    for program in ("caddy", "wget", "redis-server", "redis-cli", "pg_isready"):
        need(program)
    made = Stack(tmp_path, request.getfixturevalue("own_postgres"), relay)
    yield made
    made.stop()


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_night_in_production(stack, own_postgres, relay, tmp_path):
    assert [stack.is_healthy(name) for name in ("postgres", "redis", "web", "proxy")] == [True, False, False, False]
    stack.up("redis")
    assert stack.up("migrate").wait(400) == 0, stack.log("migrate")
    stack.run(*INIT)
    for name in ("web", "beat", "proxy"):
        stack.up(name)
    assert not stack.is_healthy("worker")
    stack.up("worker")
    for name in SERVICES.keys() - {"migrate"}:
        eventually(lambda name=name: stack.is_healthy(name), 200, f"{name} to be healthy")

    (tmp_path / "alert.json").write_text(json.dumps(ALERT | {"recipients": [AGENCY["admin_email"]]}))
    stack.run("send", tmp_path / "alert.json")
    link = eventually(lambda: relay.mails, 120, "the email")[0].link
    acknowledged = stack.ask("POST", link)
    assert link.startswith(stack.url) and "Acknowledged" in acknowledged.text
    assert "includeSubDomains" in acknowledged.headers["Strict-Transport-Security"]
    assert (
        stack.ask("GET", f"http://127.0.0.1:{stack.ports['80']}/a/x", allow_redirects=False).headers["Location"]
        == f"{stack.url}/a/x"
    )
    scraper = {"Authorization": f"Bearer {stack.dotenv['HAN_METRICS_TOKEN']}"}
    assert "han_engine_stalled 0.0" in stack.ask("GET", f"{stack.url}/metrics", headers=scraper).text
    states = {check["name"]: check["state"] for check in stack.json("doctor")["checks"]}
    assert {states[name] for name in ("broker", "workers", "beat", "jobs", "address", "certificates")} == {"ok"}

    for name in ("worker", "beat"):
        stack.down(name)
    own_postgres.stop()
    assert [stack.ask("GET", f"{stack.url}/health/{probe}").status_code for probe in ("live", "ready")] == [200, 503]
    assert not stack.is_healthy("web") and not stack.is_healthy("postgres")
    assert "Start PostgreSQL" in stack.run("doctor", "--only", "database", check=False).stdout
    own_postgres.start()
    eventually(lambda: stack.is_healthy("web"), what="the web server to find the database again")
    stack.down("web")
    assert stack.ask("GET", link).status_code == 502

    entries = [json.loads(line) for line in stack.log("web").splitlines()[1:]]
    assert {"message": "POST /a/<slug:token>", "status": 302}.items() <= entries[0].items()
    everything = "".join(map(stack.log, SERVICES.keys() - {"postgres"}))
    assert "502" in stack.log("proxy")
    for secret in (link[-16:], ALERT["title"], stack.dotenv["REDIS_PASSWORD"], stack.dotenv["POSTGRES_PASSWORD"]):
        assert secret not in everything


def test_no_secret_has_a_default_and_only_the_proxy_is_open():
    assert set(EXAMPLE.values()) == {""}
    assert {variable.partition(":?")[0] for variable in re.findall(r"\$\{([^}]*)\}", COMPOSE)} <= EXAMPLE.keys()
    assert re.findall(r"\$\{(?!\w+:\?)", COMPOSE) == []
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["proxy"]


def test_the_portals_services_wait_for_migrations_and_share_one_home_as_no_root():
    dockerfile = (ROOT / "Dockerfile").read_text()
    [user], [home] = re.findall(r"^USER (\d+)", dockerfile, re.MULTILINE), re.findall(r"HAN_HOME=(\S+)", dockerfile)
    assert user != "0" and json.loads(dockerfile.rpartition("CMD ")[2]) == SERVICES["web"]["command"]
    for name in ("web", "worker", "beat"):
        assert SERVICES[name]["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}
        assert f"home:{home}" in SERVICES[name]["volumes"] and "user" not in SERVICES[name]
