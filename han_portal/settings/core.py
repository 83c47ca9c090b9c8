"""The database, the address, pages and logs."""

import secrets
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from han_portal import home
from han_portal.settings import environment as env

HAN_HOME = home.path()
# The random key serves only commands that store nothing: every other entry point has called home.prepare().
SECRET_KEY = env.text("HAN_SECRET_KEY") or home.stored_secret_key() or secrets.token_urlsafe(50)
DEBUG = False

LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "::1"]
HAN_BASE_URL = env.text("HAN_BASE_URL", "http://127.0.0.1:8000").rstrip("/")
try:
    _base = urlsplit(HAN_BASE_URL)
    _valid = _base.hostname and _base.port != 0 and not (_base.path or _base.query or _base.fragment or _base.username)
except ValueError:
    _valid = False
if not _valid or _base.scheme not in (("http", "https") if _base.hostname in LOOPBACK_HOSTS else ("https",)):
    raise ImproperlyConfigured(
        f"HAN_BASE_URL must look like https://han.example.org, with no path (http:// is for loopback only); "
        f"it is {HAN_BASE_URL!r}."
    )
ALLOWED_HOSTS = [_base.hostname or "", "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [HAN_BASE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _base.scheme == "https"
if _base.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
CONTENT_SECURITY_POLICY: dict[str, Any] = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}


def _database(url: str) -> dict[str, Any]:
    if not url:
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": HAN_HOME / "han.sqlite3",
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 60,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-16000",
            },
        }
    if urlsplit(url).scheme not in ("postgres", "postgresql"):
        raise ImproperlyConfigured("HAN_DATABASE_URL must look like postgresql://user:password@host:port/name.")
    try:
        database: dict[str, Any] = environ.Env.db_url_config(url)
    except ValueError as error:
        raise ImproperlyConfigured(f"HAN_DATABASE_URL cannot be read: {error}") from None
    # Without these, a database host that vanishes would hang a worker for hours.
    timeouts = {"connect_timeout": 10, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
    return database | {"OPTIONS": timeouts | database.get("OPTIONS", {})}


DATABASES = {"default": _database(env.text("HAN_DATABASE_URL")) | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
AUTH_USER_MODEL = "directory.Person"

INSTALLED_APPS = [
    "han_portal",
    "console",
    "delivery",
    "delivery.sandbox.mailbox",
    "alerts",
    "directory",
    "audit",
    "foundation",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "directory.middleware.TimeZoneMiddleware",
    "foundation.routes.RuleMiddleware",
]
ROOT_URLCONF = "han_portal.urls"
WSGI_APPLICATION = "han_portal.wsgi.application"
HAN_WEB_PROCESSES = env.whole_number("HAN_WEB_PROCESSES", 2, least=1)

_package = Path(__file__).resolve().parents[1]
TEMPLATES: list[dict[str, Any]] = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside this package; a checkout has them beside it.
        "DIRS": [_package / "templates" if (_package / "templates").is_dir() else _package.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["foundation.templatetags.portal", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "han_portal.context.portal",
            ],
        },
    }
]
FORM_RENDERER = "foundation.forms.Renderer"
# Messages can quote an alert's title, which has no place in a cookie.
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = HAN_HOME / "files"
FILE_UPLOAD_PERMISSIONS = 0o600

USE_TZ = True
TIME_ZONE = "UTC"
USE_I18N = False

LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "foundation.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "WARNING"}},
}
