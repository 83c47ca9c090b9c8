"""The tests' database: a portal for Texas as `han init` leaves it.

With `db` (or `portal`), a test's changes are rolled back, and no other thread or process can see them. With
`committed` (which `live`, `page` and `han` bring), they are real, and the database is put back afterwards.
"""

import os
import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.conf import settings as django_settings
from django.db import connection, connections

from tests.support.environment import HOME, ON_POSTGRESQL

AGENCY = {
    "state": "48",
    "name": "Example State Health Department",
    "oid": "2.16.840.1.114222.4.1.9948",
    "domain": "example.org",
    "admin_email": "admin@example.org",
}
INIT = ("init", *(f"--{name.replace('_', '-')}={value}" for name, value in AGENCY.items()))


def at_once(count, work):
    """Calls `work(0)`, `work(1)`… together, each in a thread with its own connection, and returns their results."""
    start = threading.Barrier(count)

    def run(n):
        try:
            connection.ensure_connection()
            start.wait(60)
            return work(n)
        finally:
            connections.close_all()

    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(run, range(count)))


@pytest.fixture(scope="session")
def django_db_setup(request, django_db_blocker):
    """Returns a function that restores the database."""
    from directory.bootstrap import set_up_agency

    if ON_POSTGRESQL:
        postgres = request.getfixturevalue("postgres")
        os.environ["HAN_DATABASE_URL"] = request.getfixturevalue("migrated_postgres")("portal")
        connection.settings_dict.update(NAME="portal", PORT=postgres.port)
    else:
        request.getfixturevalue("migrated_home")(HOME)
    with django_db_blocker.unblock():
        set_up_agency(**AGENCY)
        connections.close_all()
    if ON_POSTGRESQL:
        postgres.create("pristine", template="portal")
        return lambda: postgres.create("portal", template="pristine")

    connection.settings_dict["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
    pristine = sqlite3.connect(":memory:")
    file = sqlite3.connect(connection.settings_dict["NAME"], timeout=60)
    file.backup(pristine)
    return lambda: pristine.backup(file)


@pytest.fixture
def committed(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        connections.close_all()
        yield
        connections.close_all()
        django_db_setup()


@pytest.fixture
def database(request):
    """`committed` if the test uses it, else `db`."""
    request.getfixturevalue("committed" if "committed" in request.fixturenames else "db")
    yield
    shutil.rmtree(django_settings.MEDIA_ROOT, ignore_errors=True)


@pytest.fixture(autouse=True)
def _test_settings(settings):
    """Real email, which Django's test set-up turns off, without two costs that a server pays rarely and tests often."""
    settings.EMAIL_BACKEND = "foundation.smtp.EmailBackend"
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    settings.WHITENOISE_AUTOREFRESH = True  # Otherwise each new client lists every static file.
