"""Fake providers: Postfix's smtp-sink for speed, an SMTP sink that records, delays and fails, and a slow Twilio."""

import asyncio
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from typing import NamedTuple

from tests.support.servers import eventually, free_port, is_listening


def postfix_program(name: str) -> str:
    if path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return path
    raise SystemExit(f"{name} is not on PATH. It comes with Postfix.")


class PostfixSink:
    def __init__(self) -> None:
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self._counter = tempfile.TemporaryFile()  # noqa: SIM115
        user = ["-u", "nobody"] if os.geteuid() == 0 else []
        command = [postfix_program("smtp-sink"), "-c", *user, f"127.0.0.1:{self.port}", "1024"]
        self._process = subprocess.Popen(command, stdout=self._counter)
        eventually(lambda: is_listening(self.port), what="smtp-sink")

    def count(self) -> int:
        file = self._counter.fileno()
        counts = re.findall(rb"mesg=(\d+)\r", os.pread(file, 200, max(os.fstat(file).st_size - 200, 0)))
        return int(counts[-1]) if counts else 0

    def close(self) -> None:
        self._process.kill()
        self._process.wait()


class ReceivedMail(NamedTuple):
    to: str
    subject: str
    link: str
    written_at: float
    """From the Date header, to the second."""
    arrived_at: float


class Listener:
    """A loopback server in a thread of this process."""

    def __init__(self) -> None:
        self.port = free_port()
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(
            asyncio.start_server(self._serve, "127.0.0.1", self.port, limit=2**20)
        )
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            await self.handle_connection(reader, writer)
        except (OSError, asyncio.IncompleteReadError):
            pass
        finally:
            writer.transport.abort()

    async def handle_connection(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        raise NotImplementedError


class MailSink(Listener):
    """`fault` is "421", "451", "drop" (before taking a message), "swallow" (take it, then drop) or "hang"."""

    def __init__(self, delay: Callable[[], float] = lambda: 0) -> None:
        self.arrivals: list[ReceivedMail] = []
        self.people: set[str] = set()
        self.fault = ""
        self.swallowed = self.connections = self.most_connections = 0
        self._delay = delay
        super().__init__()
        self.url = f"smtp://127.0.0.1:{self.port}"

    async def handle_connection(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.connections += 1
        self.most_connections = max(self.most_connections, self.connections)
        try:
            writer.write(b"220 sink\r\n")
            while (verb := (await reader.readline())[:4].upper()) not in (b"", b"QUIT"):
                if verb != b"DATA":
                    writer.write(b"250-sink\r\n250 PIPELINING\r\n" if verb == b"EHLO" else b"250 OK\r\n")
                    continue
                writer.write(b"354 Go on\r\n")
                message = await reader.readuntil(b"\r\n.\r\n")
                await asyncio.sleep(self._delay())
                if not await self._answer(message, reader, writer):
                    return
        finally:
            self.connections -= 1

    async def _answer(self, message: bytes, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        """Returns whether the connection stays open."""
        fault = self.fault
        if fault in ("", "swallow"):
            self._record(message)
            self.swallowed += bool(fault)
        if fault == "hang":
            await reader.read()
        elif fault in ("", "421", "451"):
            writer.write(f"{fault or 250} Noted\r\n".encode())
            await writer.drain()
        return fault in ("", "451")

    def _record(self, message: bytes) -> None:
        to, date, subject = (
            re.search(rb"(?m)^" + name + rb": (.*)\r", message) for name in (b"To", b"Date", b"Subject")
        )
        link = re.search(rb"http://\S+/a/\w+", message)
        if to and date and subject and link:
            written_at = parsedate_to_datetime(date[1].decode()).timestamp()
            self.arrivals.append(
                ReceivedMail(to[1].decode(), subject[1].decode(), link[0].decode(), written_at, time.time())
            )
            self.people.add(self.arrivals[-1].to)


class SlowTwilio(Listener):
    """Answers each request to create a message after 200 ms."""

    def __init__(self) -> None:
        self.times: list[float] = []
        super().__init__()

    async def handle_connection(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        while length := re.search(rb"(?i)content-length: (\d+)", await reader.readuntil(b"\r\n\r\n")):
            await reader.readexactly(int(length[1]))
            self.times.append(time.monotonic())
            body = b'{"sid": "SM%032d", "status": "queued"}' % len(self.times)
            await asyncio.sleep(0.2)
            writer.write(
                b"HTTP/1.1 201 Created\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n" % len(body)
                + body
            )
