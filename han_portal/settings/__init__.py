"""Settings, one module for each area. All come from the environment; docs/settings.md lists them."""

from han_portal.settings.accounts import *  # noqa: F403
from han_portal.settings.cascade import *  # noqa: F403
from han_portal.settings.channels import *  # noqa: F403
from han_portal.settings.composing import *  # noqa: F403
from han_portal.settings.core import *  # noqa: F403
from han_portal.settings.engine import *  # noqa: F403
from han_portal.settings.hub import *  # noqa: F403
from han_portal.settings.imports import *  # noqa: F403
from han_portal.settings.integrations import *  # noqa: F403
from han_portal.settings.operations import *  # noqa: F403
from han_portal.settings.public import *  # noqa: F403
from han_portal.settings.reports import *  # noqa: F403
from han_portal.settings.workflow import *  # noqa: F403
