"""Warnings and errors go to standard error, through a formatter that keeps secrets out."""

from typing import Any

from han_portal.settings import environment as env

_format = env.choice("HAN_LOG_FORMAT", ["plain", "json"], "plain")
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "foundation.logs.Formatter"}, "json": {"()": "foundation.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": _format}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "han_portal.requests": {"level": "INFO" if env.boolean("HAN_LOG_REQUESTS") else "WARNING"},
        # Gunicorn quotes the address of a request that it could not answer.
        "gunicorn.error": {"handlers": ["stderr"], "level": "WARNING", "propagate": False},
    },
}
