"""A portal with a past, made by an earlier release through its commands, pages and API."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import requests

from tests.support.accounts import authenticator_code
from tests.support.commands import Han
from tests.support.servers import free_port

# The old release reads what follows, so it is not shared with tests that will change with the product.
ADMIN, PASSWORD = "admin@example.org", "four quiet herons wading"
INIT = ["init", "--state=48", "--name=Example Health", "--oid=2.16.840.1.114222.4.1.9948", "--domain=example.org"]
SCOPES = ["alerts:read", "alerts:draft", "alerts:send", "sensitive:read", "directory:read", "directory:write"]
PEOPLE = """\
First Name,Last Name,Email,Organization,Roles,Jurisdiction,Mobile,Alternate
Zoë,O'Answered,answered@example.org,Travis Clinic,Health Officer,48453,512-555-0101,
Sam,Silent,silent@example.org,Travis Clinic,Health Officer,48453,512-555-0102,answered@example.org
Max,Moved,moved@example.org,,Health Officer,48491,,
Dee,Deferred,deferred@example.org,,Health Officer,48491,,
Quinn,Queued,queued@example.org,,Health Officer,48201,,
Lou,Last,last@example.org,,Health Officer,48201,,
"""
EVERYONE = [row.split(",")[2] for row in PEOPLE.splitlines()[1:]]
ANSWERED, SILENT, MOVED, DEFERRED, QUEUED, LAST = EVERYONE
SECOND_MAILBOX = "moved.again@example.org"
ALERT = {
    "message": 'Isolate anyone with fever ≥101°F and a "rash". \\N 🦠',
    "severity": "Severe",
    "deliveryTime": 4320,  # No reminder falls due, however slowly the tests run.
    "acknowledge": True,
    "sensitive": False,
    "status": "Actual",
}
FINISHED = ALERT | {"title": "Boil water notice", "recipients": [ANSWERED], "responseOptions": ["Open", "Closed"]}
SENSITIVE = ALERT | {"title": "Ricin in a letter", "recipients": [ADMIN], "sensitive": True}
UNDER_WAY = ALERT | {"title": "Measles at the airport", "recipients": EVERYONE}
DRAFT = ALERT | {"title": "Heat advisory", "recipients": [LAST]}
ATTACHMENT = "North of the river, ≥2 miles\r\n".encode()
IDEMPOTENCY_KEY = {"Idempotency-Key": "ricin-1"}


class ReleasedHan(Han):
    """Runs `han` from a release's tree, with this interpreter and its libraries."""

    def __init__(self, tree, **env):
        super().__init__(**env)
        self.tree = tree

    def _line(self, args):
        return [sys.executable, str(self.tree / "manage.py"), *map(str, args)]

    def assert_imports_only_its_tree(self):
        """The checkout is installed too, under the same package names."""
        packages = sorted({path.parent.name for path in self.tree.glob("*/__init__.py")} - {"tests", "benchmarks"})
        script = f"for name in {packages}: print(*__import__(name).__path__)"
        found = self.run("shell", "--no-imports", "--command", script).stdout.splitlines()
        assert packages and found == [str(self.tree.resolve() / name) for name in packages]


class Site:
    """`han serve`, without the engine, so that nothing is sent until a test runs `han worker`."""

    def __init__(self, han, token=None):
        self.token = token
        self.url = f"http://127.0.0.1:{free_port()}"
        han.env |= {"HAN_BASE_URL": self.url, "HAN_WEB_PROCESSES": "1"}
        self.process = han.start("serve", "--no-engine", until="HAN Portal is at")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0
        assert "Traceback" not in self.process.output(), self.process.output()

    def open(self, path, browser=requests, method="GET", **options):
        # A connection that is kept open would delay the server's stop.
        headers = {"Connection": "close"} | options.pop("headers", {})
        response = browser.request(method, self.url + path, headers=headers, timeout=120, **options)
        assert response.ok, f"{method} {path}: {response.status_code} {response.text}"
        return response

    def submit(self, page, browser, **fields):
        """Posts a page's form, with its hidden fields."""
        hidden = dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))
        return self.open(path_of(page.url), browser, "POST", data=hidden | fields)

    def set_password(self, link, browser):
        return self.submit(self.open(link, browser), browser, password1=PASSWORD, password2=PASSWORD)

    def acknowledge(self, link, browser=requests, **fields):
        assert "<b>Acknowledged</b>" in self.open(link, browser, "POST", data=fields).text

    def api(self, address, method="GET", headers=None, **options):
        headers = {"Authorization": f"Bearer {self.token}"} | (headers or {})
        return self.open(f"/api/v1/{address}", method=method, headers=headers, **options)

    def records(self):
        """What the API says of the directory, the drafts and each alert, down to the attempts, by address."""
        records = {}

        def read(address):
            records[address] = self.api(address).json()
            return records[address].get("results")

        for address in ["people/", "organizations/"]:
            read(address)
        for draft in read("drafts/"):
            read(f"drafts/{draft['id']}/")
        for alert in read("alerts/"):
            address = f"alerts/{alert['identifier']}/"
            read(address)
            read(f"{address}status/")
            for recipient in read(f"{address}recipients/"):
                read(f"{address}recipients/{recipient['id']}/")
        return records


@dataclass
class OldPortal:
    """What a release left behind when it was stopped, and what its users still hold."""

    home: Path
    backup: Path
    token: str
    cookies: dict
    """Of the admin, who is signed in."""
    authenticator_key: str
    alerts: dict
    """The API's answer to each send, by the alert's title."""
    links: dict
    """The path that was emailed, by the alert's title and the address."""
    password_link: str
    records: dict
    audit_head: str


def path_of(link):
    return urlsplit(link)._replace(scheme="", netloc="").geturl()


def make_old_portal(han, relay, folder):
    """Uses a portal from `han init` until an alert is half delivered, then backs it up and stops it."""
    # With one connection, the emails leave in the directory's order.
    han.env |= {"HAN_EMAIL_URL": relay.url, "HAN_EMAIL_CONNECTIONS": "1"}
    admin_link = path_of(han.run(*INIT, f"--admin-email={ADMIN}").stdout.split()[-1])
    (folder / "people.csv").write_text(PEOPLE, encoding="utf-8")
    han.run("import_directory", folder / "people.csv")
    site, admin, visitor = Site(han), requests.Session(), requests.Session()
    authenticator_key = _set_up_account(site, admin, admin_link)
    page = site.submit(site.open("/account/tokens/new/", admin), admin, name="Lab system", days=7, scopes=SCOPES)
    site.token = re.search(r'id="secret">([^<]+)', page.text)[1]
    [moved] = site.api(f"people/?email={MOVED}").json()["results"]
    site.api(f"people/{moved['id']}/devices/", "POST", json={"kind": "email", "address": SECOND_MAILBOX})

    def link(alert, address):
        [mail] = [mail for mail in relay.to(address) if alerts[alert["title"]]["identifier"] in mail.text]
        return path_of(mail.link)

    alerts = {
        FINISHED["title"]: site.api(f"{_save_draft(site, FINISHED)}send/", "POST", json={}).json(),
        SENSITIVE["title"]: site.api("alerts/", "POST", IDEMPOTENCY_KEY, json=SENSITIVE).json(),
    }
    site.submit(site.open("/accounts/password/reset/", visitor), visitor, email=SILENT)
    han.run("worker", "--until-idle")
    password_link = path_of(relay.last_to(SILENT).link)
    site.acknowledge(link(FINISHED, ANSWERED), answer=1)

    alerts[UNDER_WAY["title"]] = site.api(f"{_save_draft(site, UNDER_WAY)}send/", "POST", json={}).json()
    _save_draft(site, DRAFT)
    relay.answer("RCPT", "550 5.1.1 No such user", to=MOVED)
    relay.answer("RCPT", "451 4.3.0 Try again later", to=DEFERRED, times=1000)
    for address in [QUEUED, LAST, SECOND_MAILBOX]:  # This pauses the channel, and leaves them in its queue.
        relay.answer("RCPT", "554 5.7.1 Relay access denied", to=address, times=1000)
    han.run("worker", "--until-idle")
    site.acknowledge(link(UNDER_WAY, ANSWERED))

    emailed = [(FINISHED, ANSWERED), (SENSITIVE, ADMIN), (UNDER_WAY, ANSWERED), (UNDER_WAY, SILENT)]
    records = site.records()
    _assert_half_delivered(records[f"alerts/{alerts[UNDER_WAY['title']]['identifier']}/recipients/"]["results"])
    audit = han.json("verify_audit")
    assert audit["intact"] and audit["sealed"] > 10
    han.run("backup", folder / "backup.zip")
    site.stop()
    return OldPortal(
        home=Path(han.env["HAN_HOME"]),
        backup=folder / "backup.zip",
        token=site.token,
        cookies=admin.cookies.get_dict(),
        authenticator_key=authenticator_key,
        alerts=alerts,
        links={(alert["title"], address): link(alert, address) for alert, address in emailed},
        password_link=password_link,
        records=records,
        audit_head=audit["head"],
    )


def _set_up_account(site, browser, link):
    """Sets a password and an authenticator app, and accepts the terms. Returns the app's key."""
    site.set_password(link, browser)
    page = site.open("/account/security/authenticator/", browser)
    key = re.search(r'id="key">([^<]+)', page.text)[1]
    site.submit(page, browser, code=authenticator_code(key))
    site.submit(site.open("/account/terms/", browser), browser)
    return key


def _save_draft(site, alert):
    """Saves a draft with an attachment, and returns its address."""
    address = f"drafts/{site.api('drafts/', 'POST', json=alert).json()['id']}/"
    site.api(
        f"{address}attachments/?name=map.txt", "POST", {"Content-Type": "application/octet-stream"}, data=ATTACHMENT
    )
    return address


def _assert_half_delivered(recipients):
    """One has answered, two wait for a timer, and three are queued, of whom one has moved on to a second device."""
    steps = {row["email"]: row["nextStep"].partition(" at ")[0] for row in recipients}
    queued = dict.fromkeys([MOVED, QUEUED, LAST], "in line now")
    assert {email: step.rpartition(", ")[2] for email, step in steps.items()} == queued | {
        ANSWERED: "",
        SILENT: "Email to their alternate",
        DEFERRED: "Email again",
    }
