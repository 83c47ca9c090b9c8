"""The `han` command."""

import gc
import os
import sys
import textwrap
from typing import NoReturn

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import Error as DatabaseError

from han_portal import home

STORES_NOTHING = {"help", "--help", "-h", "version", "--version", "inspect_message"}
NOT_FOR_PEOPLE = {"demo_neighbour"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    os.environ["DJANGO_SETTINGS_MODULE"] = "han_portal.settings"
    if command == "demo" and not os.environ.get("HAN_HOME"):
        os.environ["HAN_HOME"] = "~/.han-portal-demo"
    try:
        if command not in STORES_NOTHING:
            home.prepare()
        _set_up_django()
        if sys.argv[1:] in ([], ["help"], ["--help"], ["-h"]):
            print(_overview())
        else:
            execute_from_command_line(["han", *sys.argv[1:]])
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (ImproperlyConfigured, OSError) as error:
        _fail(str(error))
    except DatabaseError as error:
        cause = str(error).strip().partition("\n")[0]
        if "no such table" in cause or ("relation" in cause and "does not exist" in cause):
            _fail("The portal is not set up here, or needs upgrading. Run `han init`, or check HAN_HOME.")
        _fail(f"The database failed: {cause}")
    except KeyboardInterrupt:
        sys.exit(130)


def _set_up_django() -> None:
    """What is loaded here lives as long as the process, so searching it for garbage only slows every command."""
    gc.disable()
    django.setup()
    gc.freeze()
    gc.set_threshold(10_000)  # With Python 3.11's 700, a sixth of `han init` goes on collecting.
    gc.enable()


def _overview() -> str:
    """Our own commands, each with its first sentence. Django's list has twice as many, and no word on any."""
    lines = ["Usage: han COMMAND. Start with `han demo` or `han init`; `han help COMMAND` lists its flags.", ""]
    for name, app in sorted(get_commands().items()):
        if app in settings.PROJECT_APPS and name not in NOT_FOR_PEOPLE:
            sentence = load_command_class(app, name).help.partition(". ")[0].removesuffix(".")
            lines += textwrap.wrap(sentence, 100, initial_indent=f"  {name:24} ", subsequent_indent=" " * 27)
    return "\n".join([*lines, "", "Django's own, such as migrate and check, also work: `han help --commands`."])


def _fail(cause: str) -> NoReturn:
    if "--traceback" in sys.argv:
        raise
    sys.exit(f"han: {cause}")
