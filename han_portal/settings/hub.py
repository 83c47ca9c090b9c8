"""The PHIN Exchange-compatible hub."""

from han_portal.settings import environment as env
from han_portal.settings.core import INSTALLED_APPS

# The tables always exist, so that turning the hub on needs no migration. The switch governs its commands.
INSTALLED_APPS += ["cascade.hub"]
HAN_HUB_ENABLED = env.switch("HAN_HUB_ENABLED")
