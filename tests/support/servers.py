"""Real servers on free loopback ports, and waiting for things without sleeping for a fixed time."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg2
import pytest


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=60, what=""):
    """Polls until `check` gives something true, and returns that."""
    end = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < end, f"Gave up waiting for {what or check}"
        time.sleep(0.05)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def find_program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return shutil.which(name) or (str(debian[-1]) if debian else None)


def need(*names):
    """The path of the first of these programs that is installed. Otherwise the test is skipped; in CI it fails."""
    if path := next(filter(None, map(find_program, names)), None):
        return path
    return (pytest.fail if os.environ.get("HAN_TEST_NO_SKIPS") else pytest.skip)(f"{names[0]} is not installed")


class Server:
    process = None

    def stop(self, how=signal.SIGINT):
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
            self.process.wait(60)


class Postgres(Server):
    def __init__(self, durable=False):
        self.port = free_port()
        self.folder = tempfile.mkdtemp(prefix="han-postgres-")
        self.options = [] if durable else ["-c", "fsync=off", "-c", "full_page_writes=off"]
        # PostgreSQL refuses to run as root.
        self.run_as = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}
        if self.run_as:
            shutil.chown(self.folder, "nobody")
        initdb = [need("initdb"), "-D", self.folder, "-U", "han", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run(initdb, check=True, capture_output=True, timeout=120, **self.run_as)
        self.start()

    def start(self):
        command = [
            need("postgres"),
            "-D",
            self.folder,
            "-p",
            str(self.port),
            "-h",
            "127.0.0.1",
            "-k",
            "",
            *self.options,
        ]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self.run_as)
        eventually(self._answers, what="PostgreSQL to start")

    def _answers(self):
        try:
            self.execute("SELECT 1")
        except psycopg2.OperationalError:
            return False
        return True

    def execute(self, *statements):
        connection = psycopg2.connect(self.url("postgres"), connect_timeout=10)
        try:
            connection.autocommit = True
            for statement in statements:
                connection.cursor().execute(statement)
        finally:
            connection.close()

    def url(self, name):
        return f"postgresql://han@127.0.0.1:{self.port}/{name}"

    def create(self, name, template="template1"):
        self.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)", f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    def remove(self):
        self.stop(signal.SIGQUIT)
        shutil.rmtree(self.folder, ignore_errors=True)


class Redis(Server):
    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        command = [need("redis-server"), "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        eventually(lambda: is_listening(self.port), what="Redis to start")


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.remove()


@pytest.fixture
def redis():
    server = Redis()
    yield server
    server.stop()
