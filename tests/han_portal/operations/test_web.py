"""The requests that the doctor and the heartbeat make."""

from han_portal.operations import http_client

CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n"


def in_chunks(*chunks):
    def page(handler):
        handler.wfile.write(CHUNKED + b"".join(b"%x\r\n%s\r\n" % (len(chunk), chunk) for chunk in (*chunks, b"")))

    return page


def test_an_answer_in_chunks_is_read_whole(new_website):
    assert http_client.get(new_website().serve("/", in_chunks(b'{"status": ', b'"active"}'))) == (
        200,
        b'{"status": "active"}',
    )


def test_no_more_than_the_limit_is_kept(new_website):
    _, body = http_client.get(new_website().serve("/", in_chunks(*[b"x" * 100_000] * 5)))
    assert len(body) == http_client.MAX_RESPONSE_BYTES
