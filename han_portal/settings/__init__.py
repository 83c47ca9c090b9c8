"""Settings, one module for each area. All come from the environment; docs/it/settings.md lists them."""

from han_portal.settings.accounts import *  # noqa: F403
from han_portal.settings.address import *  # noqa: F403
from han_portal.settings.cascade import *  # noqa: F403
from han_portal.settings.channels import *  # noqa: F403
from han_portal.settings.core import *  # noqa: F403
from han_portal.settings.database import *  # noqa: F403
from han_portal.settings.engine import *  # noqa: F403
from han_portal.settings.integrations import *  # noqa: F403
from han_portal.settings.logs import *  # noqa: F403
from han_portal.settings.operations import *  # noqa: F403
from han_portal.settings.public import *  # noqa: F403
