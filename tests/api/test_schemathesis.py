"""Generated requests, valid and not, to every operation of the live portal. HAN_TEST_API_EXAMPLES asks for more."""

import os
from collections import defaultdict
from io import BytesIO

import pytest
import requests

from alerts.attachments import attach
from alerts.drafts import save_draft
from api.scopes import available_scopes
from cascade.formats import write_message
from directory.models import Organization
from tests.support.messages import OKLAHOMA, cascade_alert
from workflow.approval.approval_requests import request_approval
from workflow.send import send_draft

SEED = 20270302
EXAMPLES = int(os.environ.get("HAN_TEST_API_EXAMPLES", 4))


@pytest.fixture
def things(portal, chief, sender, nurse, file, oklahoma):
    """Makes what an address that starts with this word can name, and gives its path parameters."""

    def draft_of(author):
        draft = save_draft(author, file)
        return {"draft": draft.pk, "file": attach(author, draft.pk, "a.txt", BytesIO(b"Advice")).pk}

    def make(kind):
        if kind == "alerts":
            ids = draft_of(chief)
            alert = send_draft(chief, ids["draft"])
            return ids | {"alert": alert.identifier, "recipient": portal.recipient(alert, nurse).pk}
        if kind == "approvals":
            request_approval(sender, (ids := draft_of(sender))["draft"])
            return ids
        if kind == "people":
            one = portal.person(roles=["Health Officer"], devices=["sms", "email"])
            return {"person": one.pk, "device": one.devices.first().pk, "assignment": one.assignments.get().pk}
        if kind == "organizations":
            return {"organization": Organization.objects.create(name="Clinic", jurisdiction_id="48").pk}
        return draft_of(chief) if kind == "drafts" else {"partner": oklahoma.token.partner_id}

    return make


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_no_generated_request_gets_a_500_or_an_undescribed_answer(live, api, settings, chief, file, oklahoma, things):
    import hypothesis
    import schemathesis
    from hypothesis import strategies
    from schemathesis.checks import not_a_server_error
    from schemathesis.specs.openapi import checks as openapi

    settings.HAN_API_READS_A_MINUTE = settings.HAN_API_WRITES_A_MINUTE = 10**6
    checks = [
        not_a_server_error,
        openapi.status_code_conformance,
        openapi.content_type_conformance,
        openapi.response_headers_conformance,
        openapi.response_schema_conformance,
    ]
    secret, statuses = api(chief, *available_scopes(chief)).secret, defaultdict(set)
    # Chance alone would hardly ever name a real role or jurisdiction, and so would test only the first checks.
    sound = {
        "sendAlert": file,
        "createDraft": file,
        "replaceDraft": file,
        "previewAudience": file,
        "updateAlert": {"message": "More"},
        "cancelAlert": {"message": "Over"},
        "addPerson": {"email": "new@example.org", "givenName": "A", "familyName": "B", "jurisdiction": "48453"},
        "addOrganization": {"name": "New", "jurisdiction": "48453"},
        "addDevice": {"kind": "voice", "address": "512-555-0142"},
        "assign": {"role": "Chief Epidemiologist", "jurisdiction": "48453"},
        "postCascade": write_message(cascade_alert("OK-1", OKLAHOMA, jurisdictions=("48453",))),
    }

    def exercise(operation, session):
        name, kind = operation.definition.raw["operationId"], operation.path.split("/")[3]
        real = things(kind)
        headers = {"Authorization": f"Bearer {oklahoma.secret if kind == 'cascades' else secret}"}
        modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]
        is_bare = not operation.body and not list(operation.iter_parameters())

        @hypothesis.seed(SEED)
        @hypothesis.settings(
            max_examples=EXAMPLES * (3 if operation.body else 1),
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(modes[0] if is_bare else strategies.one_of(modes), strategies.integers(0, 3))
        def ask(case, wildness):
            if wildness < 3:
                case.path_parameters = {key: real[key] for key in case.path_parameters or {}}
            if wildness < 2 and name in sound:
                is_object = isinstance(case.body, dict) and isinstance(sound[name], dict)
                case.body = sound[name] | dict(list(case.body.items())[-1:] * wildness) if is_object else sound[name]
            response = case.call_and_validate(session=session, headers=headers, checks=checks, timeout=60)
            statuses[name].add(response.status_code)

        ask()

    schema = schemathesis.openapi.from_url(f"{live}/api/v1/openapi.json")
    schema.config.generation.update(with_security_parameters=False)
    operations = [each.ok() for each in schema.get_all_operations()]
    with requests.Session() as session:
        session.trust_env = False
        for operation in operations:
            exercise(operation, session)

    assert len(statuses) == len(operations) > 50
    assert {name for name, seen in statuses.items() if min(seen) < 300} >= set(sound)
