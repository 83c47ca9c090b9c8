"""Templates and attachments."""

from han_portal.settings.core import INSTALLED_APPS, MIDDLEWARE

INSTALLED_APPS += ["console.composing"]
MIDDLEWARE += ["console.composing.middleware.UploadLimitMiddleware", "console.composing.middleware.ClearanceMiddleware"]
