"""Runs the migrations, with a quicker way through them for an empty database."""

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ModelState, ProjectState


def migrate() -> None:
    """Does what `han migrate` does, without output."""
    if not connection.introspection.table_names():
        create_tables()
    # Even with nothing left to apply, this sends `post_migrate`, which installs the triggers.
    call_command("migrate", verbosity=0, interactive=False)


def create_tables(targets: list[tuple[str, str]] | None = None) -> None:
    """Applies the migrations to an empty database, up to `targets` or to the latest. Sends no `post_migrate`."""
    executor = MigrationExecutor(connection)
    state = _ForwardState(real_apps=executor.loader.unmigrated_apps)
    executor.migrate(executor.loader.graph.leaf_nodes() if targets is None else targets, state=state)


class _ForwardState(ProjectState):
    """Builds only the new class when a migration creates a model.

    Django also rebuilds every model that is connected to it, so that earlier states stay as they were. Here nearly
    all models are connected, which makes that half of the time, and migrating forward never returns to those states.
    """

    def add_model(self, model_state: ModelState) -> None:
        apps = self.__dict__.pop("apps", None)
        super().add_model(model_state)
        if apps is not None:
            self.__dict__["apps"] = apps
            apps.render_multiple([model_state])
            self.is_delayed = True  # So that data migrations get classes that are all rebuilt.
