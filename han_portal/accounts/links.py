"""Set-password links."""

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str

from directory.models import Person
from foundation.routes import absolute_url


def console_link(person: Person) -> str:
    """A set-password link to print on the server's console, for the first admin."""
    key = default_token_generator.make_token(person)
    return absolute_url("account_reset_password_from_key", user_pk_to_url_str(person), key)
