import gzip
import ssl
import tracemalloc
from ipaddress import ip_network

import pytest
import trustme

from foundation import safe_http


@pytest.mark.parametrize(
    "address",
    [
        *["0.0.0.0", "10.1.2.3", "100.64.0.1", "127.0.0.1", "169.254.1.1", "172.16.0.1", "192.168.1.1", "192.0.0.8"],
        *["198.18.0.1", "203.0.113.5", "224.0.0.1", "240.0.0.1", "255.255.255.255", "::", "::1", "fe80::1", "fd00::1"],
        *["fec0::1", "ff0e::1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::10.0.0.1", "2002:a00:1::", "2001:db8::1"],
    ],
)
def test_addresses_off_the_public_internet_are_classed_as_such(address):
    assert not safe_http.is_permitted_ip(address)


def test_public_addresses_and_allowed_networks_are_permitted():
    assert all(map(safe_http.is_permitted_ip, ["93.184.216.34", "2606:2800::1", "64:ff9b::93.184.216.34"]))
    assert safe_http.is_permitted_ip("10.20.3.4", [ip_network("10.20.0.0/16")])
    assert not safe_http.is_permitted_ip("10.21.3.4", [ip_network("10.20.0.0/16")])


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "127.1", "[::ffff:127.0.0.1]"])
def test_loopback_is_never_called_unless_allowed_however_it_is_spelled(new_website, host):
    site = new_website()
    with pytest.raises(safe_http.Forbidden, match="HAN_ALLOWED_PRIVATE_NETWORKS"):
        safe_http.get(f"http://{host}:{site.port}/")
    with pytest.raises(safe_http.Forbidden):
        safe_http.post(f"http://{host}:{site.port}/", b"{}")
    assert site.visits == []


@pytest.mark.parametrize(
    "url",
    ["", "example.org/feed", "ftp://example.org/", "http://", "http://a:b@example.org/", "http://[", "http://[::1]"],
)
def test_a_form_can_refuse_an_address_without_the_network(url):
    with pytest.raises(safe_http.Forbidden):
        safe_http.check_url(url)


def test_get_and_post_reach_an_allowed_network_and_ignore_proxies(website, new_website, monkeypatch):
    proxy = new_website()
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.delenv("no_proxy", raising=False)
    url = website.serve("/x?y=1", (200, {"ETag": '"1"', "Content-Encoding": "gzip"}, gzip.compress(b"hello")))
    reply = safe_http.get(website.serve("/moved", (301, {"Location": "/x?y=1"}, b"")))
    assert (reply.url, reply.status, reply.headers["etag"], reply.body) == (url, 200, '"1"', b"hello")
    assert safe_http.post(url, b"{}", headers={"X-Signature": "s"}, most_bytes=2).body == b"he"
    assert (website.visits[-1].body, website.visits[-1].headers["X-Signature"]) == (b"{}", "s")
    assert proxy.visits == []


def test_every_redirect_is_checked_and_a_post_follows_none(website, new_website):
    inside = new_website(host="127.0.0.2")
    url = website.serve("/", (307, {"Location": inside.url}, b""))
    with pytest.raises(safe_http.Forbidden, match=r"127\.0\.0\.2"):
        safe_http.get(url)
    assert safe_http.post(url, b"{}").status == 307
    assert inside.visits == []
    with pytest.raises(safe_http.Failure, match="more than 5 times"):
        safe_http.get(website.serve("/loop", (302, {"Location": "/loop"}, b"")))


def test_size_is_limited_after_decompression_without_unpacking_it_all(website):
    assert len(safe_http.get(website.serve("/fits", b"x" * 1000), most_bytes=1000).body) == 1000
    with pytest.raises(safe_http.TooLarge):
        safe_http.get(website.serve("/over", b"x" * 1001), most_bytes=1000)
    url = website.serve("/packed", (200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(30_000_000))))
    tracemalloc.start()
    with pytest.raises(safe_http.TooLarge):
        safe_http.get(url, most_bytes=100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX-Slow: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_server_that_drips_is_cut_off(website, start):
    with pytest.raises(safe_http.TooSlow):
        safe_http.get(website.serve("/", lambda handler: website.drip(handler, start)), seconds=0.3)


@pytest.mark.parametrize("headers", [{"Content-Length": 50}, {"Content-Encoding": "gzip"}])
def test_a_broken_answer_is_a_failure(website, headers):
    with pytest.raises(safe_http.Failure, match="could not be read"):
        safe_http.get(website.serve("/", (200, headers, b"half")))


def test_https_needs_a_trusted_certificate_and_is_never_downgraded(website, new_website, tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    secure = new_website(tls=tls)
    url = secure.serve("/", b"hello")
    with pytest.raises(safe_http.Failure, match="not trusted"):
        safe_http.get(url)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    assert safe_http.get(url).body == b"hello"
    with pytest.raises(safe_http.Forbidden, match="https to http"):
        safe_http.get(secure.serve("/down", (302, {"Location": website.url}, b"")))
