"""Public alerts, the feeds that we watch, and where a user's address may lead."""

from ipaddress import ip_network

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env

try:
    HAN_ALLOWED_PRIVATE_NETWORKS = [
        ip_network(network) for network in env.text("HAN_ALLOWED_PRIVATE_NETWORKS").replace(",", " ").split()
    ]
except ValueError as error:
    raise ImproperlyConfigured(
        f"HAN_ALLOWED_PRIVATE_NETWORKS must list networks such as 10.20.0.0/16, separated by commas: {error}"
    ) from None
