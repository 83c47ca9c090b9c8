"""What holds for every request: repeats, limits, and the form of errors."""

import subprocess
import sys

import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from alerts.models import Alert
from api.models import KeptAnswer
from api.openapi import get_schema
from tests.support.api import Caller, fields_at_fault
from tests.support.database import at_once
from tests.support.environment import ROOT


def test_a_repeated_send_gets_the_first_answer_even_with_a_new_token(api, sender, file):
    first = api(sender).ask("post", "alerts/", file, key="k1")
    again = api(sender).ask("post", "alerts/", dict(reversed(file.items())), key="k1")

    assert (again.status_code, again.content) == (201, first.content)
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    assert Alert.objects.count() == 1
    assert "Measles" not in str(list(KeptAnswer.objects.values()))


def test_a_key_serves_one_request_of_one_person_for_a_week(portal, api, clock, sender, chief, file):
    system = api(sender)
    system.post("alerts/", file | {"severity": "Dire"}, 400, key="k1")
    sent = system.post("alerts/", file, key="k1")

    assert fields_at_fault(system.post("alerts/", file | {"title": "Other"}, 422, key="k1")) == ["Idempotency-Key"]
    system.post(f"alerts/{sent['id']}/update/", file, 422, key="k1")
    for bad in ("", "two words", "k" * 256):
        assert fields_at_fault(system.post("alerts/", file, 400, key=bad)) == ["Idempotency-Key"]
    assert api(chief).post("alerts/", file, key="k1") != sent
    for days, is_remembered in [(6, True), (2, False)]:
        clock.jump(days=days)
        portal.run_jobs("forget idempotency keys")
        assert (system.post("alerts/", file, key="k1") == sent) is is_remembered


def test_simultaneous_repeats_send_one_alert(committed, api, sender, file):
    system = api(sender)

    answers = at_once(6, lambda _: Caller(system.token, system.secret).post("alerts/", file, key="k1"))

    assert answers == [answers[0]] * 6
    assert Alert.objects.count() == 1


def test_the_rate_limit_is_exact_under_simultaneous_requests(committed, api, clock, settings, sender):
    settings.HAN_API_READS_A_MINUTE = 3
    system = api(sender)

    statuses = at_once(8, lambda _: Caller(system.token, system.secret).ask("get", "token/").status_code)

    assert sorted(statuses) == [200] * 3 + [429] * 5


def test_polling_too_often_stops_neither_a_send_nor_another_token(api, clock, settings, sender, file):
    settings.HAN_API_READS_A_MINUTE = settings.HAN_API_WRITES_A_MINUTE = 1
    system = api(sender)
    system.get("alerts/")
    clock.jump(seconds=45)

    refused = system.ask("get", "alerts/")

    assert (refused.status_code, refused["Retry-After"]) == (429, "15")
    assert refused.json()["errors"][0]["code"] == "throttled"
    system.post("alerts/", file)
    system.post("alerts/", file, 429)
    api(sender).get("alerts/")
    clock.jump(seconds=15)
    system.get("alerts/")
    system.post("alerts/", file)


def test_forbidden_requests_and_wrong_methods_count_toward_the_rate_limit(api, clock, settings, sender):
    settings.HAN_API_WRITES_A_MINUTE = 2
    system = api(sender, "alerts:read")

    statuses = [system.ask(method, "alerts/?bad=1").status_code for method in ("post", "delete", "post", "delete")]

    assert statuses == [403, 405, 429, 429]


def test_a_page_past_the_end_is_empty_and_its_links_keep_the_query(api, settings, sender):
    system, url = api(sender), f"{settings.HAN_BASE_URL}/api/v1/drafts/"
    for title in "ABC":
        system.post("drafts/", {"title": title})

    pages = [system.get(f"drafts/?pageSize=2&page={number}") for number in (1, 2, 5)]

    assert [(page["count"], len(page["results"]), page["previous"], page["next"]) for page in pages] == [
        (3, 2, None, f"{url}?pageSize=2&page=2"),
        (3, 1, f"{url}?pageSize=2&page=1", None),
        (3, 0, f"{url}?pageSize=2&page=4", None),
    ]
    assert fields_at_fault(system.get("drafts/?page=last&pageSize=201", 400)) == ["page", "pageSize"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_as_windows_saves_it_is_read_alike(api, sender, encoding):
    assert api(sender).post("drafts/", '{\r\n"title": "José\'s café"}\r\n'.encode(encoding))["title"] == "José's café"


def test_every_bad_request_gets_the_one_form_of_error(api, sender):
    system = api(sender)
    cases = [
        ("post", "alerts/", b'{\n"title": }', {}, 400, None, "line 2, column 10"),
        ("post", "alerts/", b'{"title": "\xe9"}', {}, 400, None, "not UTF-8"),
        ("post", "drafts/", b"", {}, 400, None, "is empty"),
        ("put", "drafts/1/", b"", {}, 400, None, "is empty"),
        ("post", "alerts/", b"[]", {}, 400, None, "must be a JSON object"),
        ("post", "alerts/", b'{"sensitive": true, "sensitive": false}', {}, 400, "sensitive", "twice"),
        ("post", "alerts/", b'{"callDown": NaN}', {}, 400, None, "NaN"),
        ("post", "alerts/", b'{"callDown": ' + b"9" * 5000 + b"}", {}, 400, None, "too long"),
        ("post", "alerts/", b'{"role": ' + b"[" * 8 + b"]" * 8 + b"}", {}, 400, None, "8 levels"),
        ("post", "alerts/", b"[" * 100_000, {}, 400, None, "8 levels"),
        ("post", "drafts/", b'{"sendAs": "\\ud800"}', {}, 400, "sendAs", "Surrogate"),
        ("post", "alerts/", b" " * (2 * 2**20 + 1), {}, 413, "Content-Length", "2 MB"),
        ("post", "alerts/", b"a=1", {"content_type": "text/plain"}, 415, "Content-Type", "text/plain"),
        ("post", "drafts/", b"", {"HTTP_TRANSFER_ENCODING": "chunked"}, 411, "Content-Length", "chunks"),
        ("delete", "alerts/", None, {}, 405, None, "DELETE"),
        ("options", "alerts/", None, {}, 405, None, "OPTIONS"),
        ("post", "alerts", b"{}", {}, 404, None, "ends in a slash"),
        ("get", "drafts/a%0Ab/", None, {}, 404, None, "no such address"),
        ("get", "alerts/TX%00/", None, {}, 404, None, "no such thing"),
        ("get", f"alerts/{'9' * 30}/", None, {"HTTP_ACCEPT": "text/html"}, 404, None, "no such thing"),
        ("get", f"drafts/{'9' * 30}/", None, {}, 404, None, "no such thing"),
        ("get", "people/?q=%00", None, {}, 400, "q", "Null"),
        ("get", "alerts/", None, {"HTTP_AUTHORIZATION": "Basic YTpi"}, 401, "Authorization", "Bearer"),
    ]
    for method, address, body, extra, status, field, words in cases:
        response = system.ask(method, address, body, **extra)
        (error,) = response.json()["errors"]
        assert (response.status_code, error["field"], set(error)) == (status, field, {"field", "code", "message"})
        assert words in error["message"]
    assert not Alert.objects.exists()


@pytest.mark.parametrize(("fault", "status"), [(ValueError("Ricin"), 500), (OperationalError("Ricin"), 503)])
def test_a_failure_has_the_same_form_and_leaves_nothing(api, sender, file, fault, status):
    system = api(sender)

    def fail_at_the_recipients(execute, sql, *rest):
        if "delivery_recipient" in sql:
            raise fault
        return execute(sql, *rest)

    with connection.execute_wrapper(fail_at_the_recipients):
        response = system.client.post("/api/v1/alerts/", file, "application/json", headers={"Idempotency-Key": "k"})

    assert (response.status_code, fields_at_fault(response.json())) == (status, [None])
    assert b"Ricin" not in response.content
    assert not Alert.objects.exists() and not KeptAnswer.objects.exists()


def test_a_longer_list_takes_no_more_queries(portal, api, chief):
    people = [portal.person(roles=["Health Officer"], devices=["email", "sms"]) for _ in range(4)]
    alerts = [portal.release(people, by=chief) for _ in range(4)]
    system = api(chief)

    def queries(address):
        with CaptureQueriesContext(connection) as captured:
            system.get(address)
        return len(captured)

    for address in ("alerts/?", "people/?role=Health+Officer&", f"alerts/{alerts[0].pk}/recipients/?"):
        assert queries(f"{address}pageSize=4") == queries(f"{address}pageSize=1")


def test_the_description_is_valid_openapi_and_open_to_all(portal):
    from drf_spectacular.drainage import GENERATOR_STATS
    from drf_spectacular.validation import validate_schema

    validate_schema(Client().get("/api/v1/openapi.json").json())

    assert not GENERATOR_STATS


def test_the_descriptions_tags_and_component_names_do_not_change():
    """Generated clients name their classes after them, so renaming a serializer needs a `Meta.ref_name`."""
    tags = "token alerts status audiences drafts approvals people organizations vocabulary partners cascades"
    components = """
        AlertFile AnswerCount ApprovalStanding Assignment Attachment Attempt Confirmation Decision DeliveringPartner
        DeliveryStatus Device DeviceDetails DeviceOrder DraftFile Error Errors FollowUpFile FurtherAudience Group
        GroupPage Hold Jurisdiction JurisdictionPage Member MemberPage Named NamedPage NewAssignment NewPartner
        NewPerson Organization OrganizationDetails OrganizationPage Partner PartnerPage PartnerStanding
        PatchedDeviceDetails PatchedOrganizationDetails PatchedPersonChange Person PersonPage Policy Receipt Recipient
        RecipientPage RecipientRecord Replacement Returning Role RolePage Round Sending StoredAlert StoredAlertPage
        Token Translation
    """
    schema = get_schema()

    assert {tag for path in schema["paths"].values() for each in path.values() for tag in each["tags"]} == set(
        tags.split()
    )
    assert set(schema["components"]["schemas"]) >= set(components.split())


def test_commands_and_workers_do_not_load_the_api_libraries():
    """Jobs need neither library. The routes import the API's views, but not the slow generator of its description."""
    script = (
        "import django, sys; django.setup(); from django.urls import reverse; from foundation.jobs import all_jobs;"
        "all_jobs(); print({'rest_framework', 'drf_spectacular'} & set(sys.modules));"
        "reverse('my_tokens'); print({'drf_spectacular.openapi', 'drf_spectacular.plumbing'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)

    assert done.stdout == "set()\nset()\n", done.stderr
