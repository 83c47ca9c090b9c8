"""The demo's SMTP relay. Mail reaches it by the same code as it would a real one."""

import asyncio
import email.policy
import socket
from collections.abc import Callable
from email.parser import BytesHeaderParser

from aiosmtpd.smtp import SMTP, Envelope, Session
from asgiref.sync import sync_to_async
from django.conf import settings

from delivery.sandbox.mailbox.models import Mail
from foundation.smtp_address import RelayAddress

MAX_KEPT = 20_000


def use_sandbox_relay() -> Callable[[], None]:
    """Points this process's email at a new loopback port, and returns the function that serves it."""
    listener = socket.create_server(("127.0.0.1", 0))
    settings.HAN_EMAIL_RELAY = RelayAddress("127.0.0.1", listener.getsockname()[1])
    settings.HAN_SANDBOX_MAIL = True

    async def serve() -> None:
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: SMTP(_StoringHandler(), hostname="sandbox"), sock=listener)
        await server.serve_forever()

    return lambda: asyncio.run(serve())


class _StoringHandler:
    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:
        await sync_to_async(_store)(envelope.rcpt_tos, envelope.original_content or b"")
        return "250 Kept in the sandbox"


def _store(recipients: list[str], raw: bytes) -> None:
    subject = str(BytesHeaderParser(policy=email.policy.default).parsebytes(raw)["Subject"] or "")
    for recipient in recipients:
        mail = Mail.objects.create(to=recipient, subject=subject, raw=raw)
        if mail.pk % 1000 == 0:
            Mail.objects.filter(pk__lte=mail.pk - MAX_KEPT).delete()
