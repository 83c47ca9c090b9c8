"""A small IMAP server (RFC 3501) on loopback: one folder, and the commands that reading it takes."""

import re
import shlex
import socketserver
import threading
from urllib.parse import quote

import pytest

from delivery.bounces.address import MailboxAddress

USER, PASSWORD = "han@example.org", 'p@ss "word"/1'


class _Session(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def setup(self):
        if self.server.tls:
            self.request = self.server.tls.wrap_socket(self.request, server_side=True)
        super().setup()

    def handle(self):
        self.state = "new"
        self.send("* OK ready")
        for line in self.rfile:
            tag, name, *arguments = shlex.split(line.decode())
            self.server.commands.append([name.upper(), *arguments])
            self.send(f"{tag} {self.perform(name.upper(), arguments)}")
            if name.upper() == "LOGOUT":
                return

    def send(self, line):
        self.wfile.write((line if isinstance(line, bytes) else line.encode()) + b"\r\n")

    def perform(self, name, arguments):
        messages = self.server.messages
        if name == "CAPABILITY":
            self.send("* CAPABILITY IMAP4rev1")
        elif name == "LOGOUT":
            self.send("* BYE")
        elif name == "LOGIN":
            if arguments != [USER, PASSWORD]:
                return "NO [AUTHENTICATIONFAILED] Invalid credentials"
            self.state = "signed in"
        elif name == "EXAMINE" and self.state == "signed in":
            if arguments != ["INBOX"]:
                return "NO There is no such folder"
            self.state = "open"
            self.send(f"* {len(messages)} EXISTS")
            self.send(f"* OK [UIDVALIDITY {self.server.uid_validity}] UIDs valid")
            return "OK [READ-ONLY] done"
        elif self.state == "open" and [name, *arguments[:2]] == ["UID", "SEARCH", "UID"]:
            first = min(int(arguments[2].removesuffix(":*")), len(messages))
            self.send(" ".join(["* SEARCH", *(str(uid) for uid in range(max(first, 1), len(messages) + 1))]))
        elif self.state == "open" and [name, *arguments[:1]] == ["UID", "FETCH"]:
            uid, most = int(arguments[1]), int(re.fullmatch(r"\(BODY\.PEEK\[\]<0\.(\d+)>\)", arguments[2])[1])
            body = messages[uid - 1][:most]
            self.send(f"* {uid} FETCH (UID {uid} BODY[]<0> {{{len(body)}}}\r\n".encode() + body + b")")
        else:
            return "BAD Not now"
        return "OK done"


class Mailbox(socketserver.ThreadingTCPServer):
    """A message's UID is its place in `messages`, from 1."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Session)
        self.messages, self.commands, self.uid_validity, self.tls = [], [], 7, None

    def url(self, scheme="imap", password=PASSWORD, folder="INBOX"):
        return (
            f"{scheme}://{quote(USER, safe='')}:{quote(password, safe='')}@127.0.0.1:{self.server_address[1]}/{folder}"
        )

    def address(self, ca_file="", **parts):
        return MailboxAddress.from_url(self.url(**parts), ca_file, ["127.0.0.1"])

    def handle_error(self, request, client_address):
        """A client that refuses our certificate is no news."""


@pytest.fixture
def imap(settings):
    """The mailbox to which bounces come."""
    server = Mailbox()
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    settings.HAN_BOUNCE_MAILBOX = server.address()
    yield server
    server.shutdown()
    server.server_close()
