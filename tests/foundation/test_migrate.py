"""The quicker way to migrate an empty database gives exactly what Django's own command gives."""

import sqlite3
import subprocess
from contextlib import closing

from tests.support.migrated import FILE
from tests.support.servers import need

MIGRATE = ("shell", "--no-imports", "--command", "from foundation.migrate import migrate; migrate()")


def test_on_sqlite(new_han, migrated_home, tmp_path):
    def contents(home):
        with closing(sqlite3.connect(home / FILE)) as database:
            schema = database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()
            tables = [name for name, sql in schema if sql and sql.startswith("CREATE TABLE")]
            rows = {name: database.execute(f'SELECT count(*) FROM "{name}"').fetchone() for name in tables}
            return schema, rows, database.execute("SELECT id, app, name FROM django_migrations").fetchall()

    new_han.run(*MIGRATE)

    assert contents(tmp_path / "home") == contents(migrated_home(tmp_path / "django"))


def test_on_postgresql(new_han, postgres, migrated_postgres):
    def schema(url):
        dump = subprocess.run([need("pg_dump"), "--schema-only", url], capture_output=True, check=True, timeout=120)
        # Lines with a backslash hold a random key.
        return [line for line in dump.stdout.splitlines() if not line.startswith(b"\\")]

    new_han.env["HAN_DATABASE_URL"] = url = postgres.create("quickly_migrated")
    new_han.run(*MIGRATE)

    assert schema(url) == schema(migrated_postgres("migrated_by_django"))
