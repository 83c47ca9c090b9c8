"""Health checks, metrics, logs, backups and retention."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env
from han_portal.settings.core import HAN_BASE_URL, INSTALLED_APPS, LOGGING, LOOPBACK_HOSTS, MIDDLEWARE

INSTALLED_APPS += ["han_portal.operations"]
MIDDLEWARE.insert(0, "han_portal.operations.middleware.FrontDoorMiddleware")

if HAN_BASE_URL.startswith("https:"):
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_SSL_HOST = urlsplit(HAN_BASE_URL).netloc
    # Twilio signs the https address, so its signature already shows how it came. A redirect would lose its report.
    SECURE_REDIRECT_EXEMPT = [r"^twilio/"]

LOGGING["formatters"]["json"] = {"()": "foundation.logs.JsonFormatter"}
LOGGING["handlers"]["stderr"]["formatter"] = env.choice("HAN_LOG_FORMAT", ["plain", "json"], "plain")
LOGGING["loggers"]["han_portal.requests"] = {"level": "INFO" if env.switch("HAN_LOG_REQUESTS") else "WARNING"}
# Gunicorn quotes the address of a request that it could not answer.
LOGGING["loggers"]["gunicorn.error"] = {"handlers": ["stderr"], "level": "WARNING", "propagate": False}

HAN_DOCTOR_TIMEOUT = env.number("HAN_DOCTOR_TIMEOUT", 15, least=1)
HAN_DOCTOR_CA_FILE = env.text("HAN_DOCTOR_CA_FILE")

HAN_METRICS_TOKEN = env.text("HAN_METRICS_TOKEN")
if 0 < len(HAN_METRICS_TOKEN) < 16:
    raise ImproperlyConfigured("HAN_METRICS_TOKEN must have 16 characters or more. Try `openssl rand -hex 32`.")


def _heartbeat_url() -> str:
    url = env.text("HAN_HEARTBEAT_URL")
    try:
        parts = urlsplit(url)
        schemes = ("http", "https") if parts.hostname in LOOPBACK_HOSTS else ("https",)
        if not url or (parts.hostname and parts.port != 0 and parts.scheme in schemes):
            return url
    except ValueError:
        pass
    raise ImproperlyConfigured("HAN_HEARTBEAT_URL must be an https:// address (http:// is for loopback only).")


def _days(name: str) -> int:
    """A slip such as 7 for "seven years" would destroy records, so short periods are refused."""
    days = env.whole_number(name, 0)
    if days and not 30 <= days <= 36_500:
        raise ImproperlyConfigured(f"{name} must be from 30 to 36500 days, or 0 to keep for ever; it is {days}.")
    return days


HAN_HEARTBEAT_URL = _heartbeat_url()
HAN_KEEP_ALERTS_DAYS = _days("HAN_KEEP_ALERTS_DAYS")
HAN_KEEP_DRILLS_DAYS = _days("HAN_KEEP_DRILLS_DAYS")
HAN_KEEP_DRAFTS_DAYS = _days("HAN_KEEP_DRAFTS_DAYS")

CELERY_BEAT_SCHEDULER = "han_portal.operations.beat:Scheduler"
