"""Health checks, metrics, the heartbeat and retention."""

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env

HAN_DOCTOR_TIMEOUT = env.number("HAN_DOCTOR_TIMEOUT", 15, least=1)
HAN_DOCTOR_CA_FILE = env.text("HAN_DOCTOR_CA_FILE")

HAN_METRICS_TOKEN = env.text("HAN_METRICS_TOKEN")
if 0 < len(HAN_METRICS_TOKEN) < 16:
    raise ImproperlyConfigured("HAN_METRICS_TOKEN must have 16 characters or more. Try `openssl rand -hex 32`.")


def _days(name: str) -> int:
    """Reads a retention period. A slip such as 7 for "seven years" would destroy records, so short ones are refused."""
    days = env.whole_number(name, 0)
    if days and not 30 <= days <= 36_500:
        raise ImproperlyConfigured(f"{name} must be from 30 to 36500 days, or 0 to keep for ever; it is {days}.")
    return days


HAN_HEARTBEAT_URL = env.secure_url("HAN_HEARTBEAT_URL", "https://monitor.example.org/ping")
HAN_KEEP_ALERTS_DAYS = _days("HAN_KEEP_ALERTS_DAYS")
HAN_KEEP_DRILLS_DAYS = _days("HAN_KEEP_DRILLS_DAYS")
HAN_KEEP_DRAFTS_DAYS = _days("HAN_KEEP_DRAFTS_DAYS")
