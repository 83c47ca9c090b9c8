"""Fields that several account pages share, and allauth's forms with our labels."""

from typing import Any

from allauth.account.forms import LoginForm
from allauth.mfa.base.forms import AuthenticateForm
from django import forms

from directory.addresses import clean_email


class EmailAddressField(forms.CharField):
    """An email address, however it was pasted."""

    widget = forms.EmailInput(attrs={"autocomplete": "email", "spellcheck": "false"})

    def to_python(self, value: Any) -> str:
        try:
            return clean_email(str(value or ""))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class CodeField(forms.CharField):
    widget = forms.TextInput(attrs={"autocomplete": "one-time-code", "inputmode": "numeric", "class": "code"})

    def to_python(self, value: Any) -> str:
        return "".join((super().to_python(value) or "").replace("-", " ").split())


def secret_field(label: str, autocomplete: str, help_text: str = "", **attrs: str) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": autocomplete, **attrs})
    return forms.CharField(label=label, help_text=help_text, strip=False, max_length=500, widget=widget)


class CodeForm(forms.Form):
    code = CodeField(label="Code", max_length=20)


class SignInForm(LoginForm):  # type: ignore[misc]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"] = EmailAddressField(label="Email address")
        self.fields["password"] = secret_field("Password", "current-password")


class SecondFactorForm(AuthenticateForm):  # type: ignore[misc]
    code = CodeField(label="Code", max_length=20, help_text="From your authenticator app, or a recovery code.")
