"""The part of Twilio's HTTP API that the portal uses, on loopback. The real twilio client talks to it."""

import base64
import json
import re
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qs

from alerts.renderings.short_segments import segments
from delivery.sandbox.phone.calls import Call
from delivery.sandbox.phone.network import NUMBER, Network, Text

Form = dict[str, list[str]]
Answer = tuple[int, dict[str, Any]]
MAX_REQUEST_BYTES = 100_000
_PATH = re.compile(r"/2010-04-01/Accounts/(\w+)/(Messages|Calls)(?:/(\w+))?\.json")


def error(status: int, code: int, message: str) -> Answer:
    return status, {"status": status, "code": code, "message": message}


NOT_FOUND = error(404, 20404, "The requested resource was not found")


class Api(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self, network: Network, port: int = 0) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.network = network
        self.url = f"http://127.0.0.1:{self.server_port}"

    def answer(self, method: str, path: str, form: Form) -> Answer | None:
        """Handles an authenticated request. Returning None drops the connection."""
        found = _PATH.fullmatch(path)
        if not found or found[1] != self.network.webhooks.account_sid or bool(found[3]) != (method == "GET"):
            return NOT_FOUND
        if found[3]:
            known = self.network.texts.get(found[3]) or self.network.calls.get(found[3])
            return (200, self._resource(known)) if known else NOT_FOUND
        fields = {name: values[-1] for name, values in form.items()}
        if not re.fullmatch(r"\+[1-9][0-9]{6,14}", fields.get("To", "")):
            return error(400, 21211, f"Invalid 'To' Phone Number: {fields.get('To')}")
        if fields.get("From") != NUMBER and not (found[2] == "Messages" and "MessagingServiceSid" in fields):
            return error(400, 21606 if found[2] == "Messages" else 21210, "The 'From' number is not this account's")
        return self._text(fields) if found[2] == "Messages" else self._call(fields, form)

    def _text(self, fields: dict[str, str]) -> Answer:
        if not 0 < len(fields.get("Body", "")) <= 1600:
            return error(400, 21617, "The body must have 1 to 1,600 characters")
        if fields["To"] in self.network.opted_out:
            return error(400, 21610, f"Attempt to send to unsubscribed recipient {fields['To']}")
        return 201, self._resource(self.network.accept_text(fields)) | {"status": "queued", "error_code": None}

    def _call(self, fields: dict[str, str], form: Form) -> Answer:
        if not fields.get("Url") and not 0 < len(fields.get("Twiml", "")) <= 4000:
            return error(400, 21205, "Give a Url, or Twiml of up to 4,000 characters")
        if not re.fullmatch(r"[0-9A-D#*wW]{0,32}", fields.get("SendDigits", "")):
            return error(400, 21206, "Invalid SendDigits")
        call = self.network.accept_call(fields, form.get("StatusCallbackEvent", []))
        return 201, self._resource(call) | {"status": "queued"}

    def _resource(self, item: Text | Call) -> dict[str, Any]:
        common = {
            "sid": item.sid,
            "account_sid": self.network.webhooks.account_sid,
            "to": item.number,
            "from": NUMBER,
            "status": item.status,
            "direction": "outbound-api",
            "date_created": format_datetime(item.at),
        }
        if isinstance(item, Call):
            return common | {"answered_by": item.answered_by or None}
        return common | {"body": item.body, "num_segments": str(segments(item.body)), "error_code": item.error_code}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 120
    server: Api

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not length.isdecimal() or int(length) > MAX_REQUEST_BYTES:
            self.send_error(413)
            return
        form = parse_qs(self.rfile.read(int(length)).decode(errors="replace"), keep_blank_values=True)
        account = self.server.network.webhooks
        credentials = base64.b64encode(f"{account.account_sid}:{account.token}".encode()).decode()
        if self.headers.get("Authorization") == f"Basic {credentials}":
            answer = self.server.answer(self.command, self.path, form)
        else:
            answer = error(401, 20003, "Authenticate")
        if answer is None:
            self.close_connection = True
            return
        body = json.dumps(answer[1]).encode()
        self.send_response(answer[0])
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST

    def log_message(self, format: str, *args: Any) -> None:
        """Turns off request logging."""
