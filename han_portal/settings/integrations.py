"""The REST API and webhooks."""

from typing import Any

from han_portal.settings import environment as env
from han_portal.settings.core import INSTALLED_APPS

# Neither rest_framework nor drf_spectacular is listed: we use none of their templates, and both are slow to import.
INSTALLED_APPS += ["console.api", "console.webhooks", "drf_spectacular_sidecar"]

HAN_API_READS_A_MINUTE = env.whole_number("HAN_API_READS_A_MINUTE", 600, least=1)
HAN_API_WRITES_A_MINUTE = env.whole_number("HAN_API_WRITES_A_MINUTE", 300, least=1)

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "console.api.errors.respond",
    "UNICODE_JSON": False,
}
SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "HAN Portal API",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SORT_OPERATIONS": False,
    "POSTPROCESSING_HOOKS": [],
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
}
