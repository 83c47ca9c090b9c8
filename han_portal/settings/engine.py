"""The delivery engine, the relay and Celery."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured

from foundation.smtp_address import RelayAddress
from han_portal.settings import environment as env

HAN_LEASE_SECONDS = env.number("HAN_LEASE_SECONDS", 30, least=1)

_url = env.text("HAN_EMAIL_URL")
HAN_EMAIL_RELAY: RelayAddress | None = RelayAddress.from_url(_url, env.text("HAN_EMAIL_CA_FILE")) if _url else None
HAN_EMAIL_FROM = env.matching("HAN_EMAIL_FROM", r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", "han@example.org, with no name")
HAN_EMAIL_CONNECTIONS = env.whole_number("HAN_EMAIL_CONNECTIONS", 8, least=1)
HAN_EMAIL_RATE = env.number("HAN_EMAIL_RATE", 0)
HAN_EMAIL_TIMEOUT = env.number("HAN_EMAIL_TIMEOUT", 20, least=0.1)
EMAIL_BACKEND = "foundation.smtp.EmailBackend"

HAN_BROKER_URL = env.text("HAN_BROKER_URL")
if HAN_BROKER_URL and not HAN_BROKER_URL.startswith(("redis://", "rediss://", "redis+socket://", "sentinel://")):
    # Celery would take anything else for RabbitMQ's address, and try it for ever.
    raise ImproperlyConfigured("HAN_BROKER_URL must look like redis://host:port/0 or redis://:password@host:port/0.")
HAN_CELERY_APP = "han_portal.celery"
CELERY_BROKER_URL = HAN_BROKER_URL
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 2, "socket_keepalive": True}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULER = "han_portal.operations.beat:Scheduler"
CELERY_BEAT_SCHEDULE: dict[str, Any] = {"tick": {"task": "han.work", "schedule": 1.0, "options": {"expires": 10}}}
# Otherwise Celery closes the database connection after every tick.
CELERY_DB_REUSE_MAX = 300

# Set by `han demo` when the sandbox mailbox stands in for the relay.
HAN_SANDBOX_MAIL = False
