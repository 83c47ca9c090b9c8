"""The portal's base URL, and the security settings that follow from HTTPS."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env

LOOPBACK_HOSTS = env.LOOPBACK_HOSTS
HAN_BASE_URL = env.secure_url("HAN_BASE_URL", "https://han.example.org", "http://127.0.0.1:8000").rstrip("/")
_base = urlsplit(HAN_BASE_URL)
if _base.path or _base.query or _base.fragment or _base.username:
    raise ImproperlyConfigured("HAN_BASE_URL must look like https://han.example.org, with no path.")
_is_https = _base.scheme == "https"

ALLOWED_HOSTS = [_base.hostname or "", "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [HAN_BASE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _is_https
HAN_TRUSTED_PROXIES = env.whole_number("HAN_TRUSTED_PROXIES", 1 if _is_https else 0)
if _is_https:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_SSL_HOST = _base.netloc
    # Twilio signs the https address, so its signature already shows how it came. A redirect would lose its report.
    SECURE_REDIRECT_EXEMPT = [r"^twilio/"]
