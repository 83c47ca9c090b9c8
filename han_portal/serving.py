"""Runs Gunicorn, and the services that go with it, as child processes of one command."""

import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any
from urllib.parse import urlsplit

from django import db
from django.conf import settings
from django.core.management import CommandParser, call_command
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from directory.agency import the_agency
from foundation import migration_check
from foundation.errors import Refusal

Service = Callable[[], object]


def add_address_arguments(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, help="Default: that of a loopback HAN_BASE_URL, or else 8000")
    parser.add_argument("--host", default="127.0.0.1", help="The address to listen on (default 127.0.0.1)")


def listen(host: str, port: int | None) -> socket.socket:
    """Binds the portal's port. If HAN_BASE_URL is not set, links will point to that port."""
    if port is None:
        base = urlsplit(settings.HAN_BASE_URL)
        port = (base.port if base.scheme == "http" else None) or 8000
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise Refusal(f"Cannot listen on {host} port {port} ({error}). Choose another with --port.") from None
    if not os.environ.get("HAN_BASE_URL", "").strip():
        settings.HAN_BASE_URL = f"http://127.0.0.1:{listener.getsockname()[1]}"
    return listener


def serve(listener: socket.socket, others: dict[str, Service] | None = None, *, with_engine: bool = True) -> None:
    """Runs until told to stop. A service that dies is started again."""
    services: dict[str, Service] = {"web server": WebServer(listener).run, **(others or {})}
    if with_engine and not settings.HAN_BROKER_URL:
        services["engine"] = lambda: call_command("worker")
    get_resolver().url_patterns  # noqa: B018 (loaded once here, rather than in each child)
    db.connections.close_all()
    sys.stdout.flush()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    running: dict[str, BaseProcess] = {}
    try:
        while True:
            for name, service in services.items():
                if name not in running or not running[name].is_alive():
                    running[name] = multiprocessing.get_context("fork").Process(
                        target=_run, args=[service, os.getpid()]
                    )
                    running[name].start()
            wait([process.sentinel for process in running.values()], timeout=2)
            if dead := [name for name, process in running.items() if not process.is_alive()]:
                time.sleep(1)
                print(f"The {' and '.join(dead)} stopped, and will be started again.", file=sys.stderr)
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    finally:
        for process in running.values():
            process.terminate()
        for process in running.values():
            process.join(30)
            process.kill()


def require_set_up() -> None:
    the_agency()
    migration_check.require_applied()


def _run(service: Service, parent: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_stop_when_orphaned, args=[parent], daemon=True).start()
    service()


def _stop_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os.kill(os.getpid(), signal.SIGTERM)


class WebServer(BaseApplication):  # type: ignore[misc]
    """Gunicorn, on a socket that is already open."""

    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        super().__init__()

    def load_config(self) -> None:
        options = {
            "bind": f"fd://{self._listener.fileno()}",
            "worker_class": "gthread",
            "workers": settings.HAN_WEB_PROCESSES,
            "threads": 8,
            "graceful_timeout": 5,
            "loglevel": "warning",
            "control_socket_disable": True,
        }
        for name in options.keys() & self.cfg.settings.keys():
            self.cfg.set(name, options[name])

    def load(self) -> Any:
        return get_wsgi_application()
