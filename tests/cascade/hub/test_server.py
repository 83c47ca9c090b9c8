"""Who gets in, and what a bad request is told."""

import http.client
import socket
import ssl

import pytest
import requests
import trustme
import zeep

from cascade.client import Misconfigured
from cascade.hub import soap_codec
from cascade.hub.services import SERVICES
from tests.support.exchange import Member
from tests.support.messages import TEXAS


def soap(call):
    return f'<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>{call}</s:Body></s:Envelope>'


@pytest.fixture
def session(hub, texas_at_hub):
    with requests.Session() as session:
        session.trust_env, session.verify, session.cert = False, str(hub.ca_file), str(texas_at_hub.certificate)
        yield session


def test_every_operation_in_a_wsdl_is_served():
    for service in SERVICES.values():
        assert soap_codec.signatures(service.wsdl).keys() == service.operations.keys()


def test_a_client_can_be_built_from_the_served_wsdl(hub, session):
    client = zeep.Client(f"{hub.address}/FileExchange?wsdl", transport=zeep.Transport(session=session))

    assert client.service.getMyDestination().oid == TEXAS


def test_no_one_gets_in_without_an_enrolled_certificate(hub, session):
    session.cert = None
    with pytest.raises(requests.exceptions.SSLError):
        session.get(f"{hub.address}/FileExchange?wsdl", timeout=30)
    with pytest.raises(Misconfigured, match="refused our certificate"):
        Member(hub, hub.issue(authority=trustme.CA())).connect().unread()
    # The same authority and the same name as Texas, but not the certificate that was enrolled.
    with pytest.raises(Misconfigured, match="unenrolled"):
        Member(hub, hub.issue()).connect().unread()


def test_a_connection_that_never_speaks_holds_up_no_one(hub, texas_at_hub):
    with socket.create_connection(("127.0.0.1", hub.port)):
        assert texas_at_hub.connect(timeout=5, connect_timeout=5).unread() == []


def test_a_bad_request_gets_a_fault_that_names_the_cause(hub, session):
    for body, cause in (
        ("", "empty"),
        ("<a", "not well-formed"),
        ("<a/>", "SOAP 1.1 envelope"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + soap("<query/>"), "DTD"),
        (soap("<deleteAll/>"), "no operation 'deleteAll'"),
        (soap("<receive><arg0>seven</arg0></receive>"), "it must be an xsd:long"),
        (soap(f"<receive><arg0>{'9' * 19}</arg0></receive>"), "it must be an xsd:long"),
        (soap("<receive/>"), "no such message"),
        (soap("<query><arg0><direction>UP</direction></arg0></query>"), "one of SENT, RECEIVED"),
        (soap("<query><arg0><status>SENT</status></arg0></query>"), "has no field 'status'"),
        (soap("<send><arg0><payloadFile><binary>!</binary></payloadFile></arg0></send>"), "not valid base64"),
    ):
        response = session.post(f"{hub.address}/FileExchange", data=body, timeout=30)

        assert (response.status_code, "soap:Client" in response.text) == (500, True)
        assert cause in response.text
    assert session.post(f"{hub.address}/Other", data="x", timeout=30).status_code == 404


def test_every_operation_answers_an_empty_argument_without_failing(hub, session):
    for path, service in SERVICES.items():
        for name in service.operations:
            for argument in ("", "<arg0/>"):
                response = session.post(hub.address + path, data=soap(f"<{name}>{argument}</{name}>"), timeout=30)

                assert response.ok or "soap:Client" in response.text, name


def test_a_chunked_request_with_fields_in_any_order_is_read(hub, session):
    body = soap("<query><arg0><pageSize>7</pageSize><direction>SENT</direction></arg0></query>").encode()

    response = session.post(f"{hub.address}/FileExchange", data=iter([body[:40], body[40:]]), timeout=30)

    assert "<pageSize>7</pageSize>" in response.text


def test_an_oversized_request_is_refused_before_it_is_read(hub, texas_at_hub):
    context = ssl.create_default_context(cafile=hub.ca_file)
    context.load_cert_chain(texas_at_hub.certificate)
    connection = http.client.HTTPSConnection("127.0.0.1", hub.port, context=context, timeout=30)

    connection.request("POST", "/FileExchange", headers={"Content-Length": str(10**9)})

    assert connection.getresponse().status == 413
    connection.close()


def test_the_portals_own_urls_do_not_lead_to_the_hub(client, db, settings):
    settings.HAN_HUB_ENABLED = True

    assert {client.get(path).status_code for path in SERVICES} == {404}
