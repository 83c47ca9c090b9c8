"""The apps, the middleware and pages."""

import secrets
from pathlib import Path
from typing import Any

from han_portal import home
from han_portal.settings import environment as env

HAN_HOME = home.path()
# The random key serves only commands that store nothing: every other entry point has called home.prepare().
SECRET_KEY = env.text("HAN_SECRET_KEY") or home.stored_secret_key() or secrets.token_urlsafe(50)
DEBUG = False

CONTENT_SECURITY_POLICY: dict[str, Any] = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

# Due jobs are started in this order.
PROJECT_APPS = [
    "han_portal",
    "reports",
    "delivery",
    "delivery.sandbox.mailbox",
    "alerts",
    "directory",
    "audit",
    "foundation",
    "han_portal.accounts",
    "cascade",
    "workflow.inbound",
    "delivery.telephony",
    "delivery.bounces",
    "delivery.sandbox.phone",
    "composer",
    "cascade.hub",  # Its tables always exist, so that turning it on needs no migration.
    "directory.imports",
    "api",
    "api.webhooks",
    "han_portal.operations",
    "public_alerts",
    "cascade.feeds",
    "archive",
    "reports.readiness",
    "reports.threads",
    "reports.charts",
    "delivery.names",
    "workflow",
    "workflow.approval",
    "workflow.schedules",
]
INSTALLED_APPS = [
    *PROJECT_APPS,
    # Not rest_framework or drf_spectacular: we use none of their templates, and both are slow to import.
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "han_portal.operations.middleware.ProbeAndLogMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "han_portal.accounts.repeats.RepeatedFormMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "directory.middleware.TimeZoneMiddleware",
    "foundation.routes.RuleMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "han_portal.accounts.middleware.AccessMiddleware",
    "composer.middleware.UploadLimitMiddleware",
    "composer.middleware.SensitiveAccessMiddleware",
    "han_portal.accounts.repeats.ViewReachedMiddleware",
]
AUTH_USER_MODEL = "directory.Person"
ROOT_URLCONF = "han_portal.urls"
MENUS = "han_portal.menus.MENUS"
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
                "han_portal.context_processors.portal",
            ],
        },
    }
]
# What each {% slot %} shows. A package's page names a slot in place of a template from a package above it.
TEMPLATE_SLOTS = {
    "account_prompts": ["han_portal/accounts/prompts.html"],
    "person_panels": ["han_portal/accounts/person_panel.html"],
    "recipient_page_sections": ["reports/threads/on_recipient_page.html"],
    "cascades_page_notes": ["han_portal/demo/neighbour.html"],
}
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
