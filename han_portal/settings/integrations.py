"""The REST API and webhooks."""

from typing import Any

from han_portal.settings import environment as env

HAN_API_READS_A_MINUTE = env.whole_number("HAN_API_READS_A_MINUTE", 600, least=1)
HAN_API_WRITES_A_MINUTE = env.whole_number("HAN_API_WRITES_A_MINUTE", 300, least=1)

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "api.errors.respond",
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
