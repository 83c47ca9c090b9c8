"""Signing in."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ["email", "name"], "max_similarity": 0.85},
    },
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

ACCOUNT_ADAPTER = "han_portal.accounts.adapter.AccountAdapter"
ACCOUNT_FORMS = {"login": "han_portal.accounts.forms.SignInForm"}
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"

MFA_ADAPTER = "han_portal.accounts.adapter.SecondFactorAdapter"
MFA_FORMS = {"authenticate": "han_portal.accounts.forms.SecondFactorForm"}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_TOLERANCE = 1

# Limits by address are wide, since a whole hospital may answer one alert from behind one address.
ACCOUNT_RATE_LIMITS = {
    "login": "300/m/ip",
    "login_failed": "60/m/ip,5/5m/key,50/d/key",
    "reset_password": "120/m/ip,1000/h/ip,5/15m/key",
    "change_password": "5/5m/user",
    "signup": "30/h/ip,3/h/key",
    "send_code": "10/15m/user,30/d/user",
    "ask_admin": "20/h/user",
    "name_alternate": "20/h/user",
}
# The limits count in the cache, so every process must share it, and a flood of new keys must not push old ones out.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "accounts_cacheentry",
        "OPTIONS": {"MAX_ENTRIES": 10_000_000},
    }
}

HAN_OIDC_URL = env.secure_url("HAN_OIDC_URL", "https://sign-in.example.org").rstrip("/")
HAN_OIDC_NAME = env.text("HAN_OIDC_NAME", "your agency account")
HAN_OIDC_TRUST_EMAIL = env.boolean("HAN_OIDC_TRUST_EMAIL")
HAN_OIDC_VERIFIES_IDENTITY = env.boolean("HAN_OIDC_VERIFIES_IDENTITY")
SOCIALACCOUNT_ADAPTER = "han_portal.accounts.single_sign_on.ProviderAdapter"
SOCIALACCOUNT_REQUESTS_TIMEOUT = 10
SOCIALACCOUNT_PROVIDERS: dict[str, Any] = {}
if HAN_OIDC_URL:
    _client = {"client_id": env.text("HAN_OIDC_CLIENT_ID"), "secret": env.text("HAN_OIDC_CLIENT_SECRET")}
    if not all(_client.values()):
        raise ImproperlyConfigured("HAN_OIDC_URL needs HAN_OIDC_CLIENT_ID and HAN_OIDC_CLIENT_SECRET.")
    _provider = {"server_url": HAN_OIDC_URL, "oauth_pkce_enabled": True}
    SOCIALACCOUNT_PROVIDERS["openid_connect"] = {
        "APPS": [{"provider_id": "agency", "name": HAN_OIDC_NAME, "settings": _provider, **_client}]
    }
