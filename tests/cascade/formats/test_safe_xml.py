import codecs

import pytest

from cascade.formats import MAX_BYTES, MessageError, parse_xml


def document(encoding, text="café"):
    return f'<?xml version="1.0" encoding="{encoding}"?><a>{text}</a>'


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, "≥ 🦠") for name in ("UTF-8", "UTF-16", "UTF-16BE", "UTF-16LE", "UTF-32", "UTF-32BE", "GB18030")),
        *(("ISO-8859-1", "café"), ("windows-1252", "“café”"), ("Shift_JIS", "警報"), ("IBM037", "café")),
    ],
)
def test_any_declared_encoding_is_read(encoding, text):
    assert parse_xml(document(encoding, text).encode(encoding)).text == text


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (document("utf-16").encode(), "café"),
        (b"\n  " + document("UTF-8").encode(), "café"),
        (document("ISO-8859-1", "“café”").encode("cp1252"), "“café”"),
    ],
)
def test_a_mislabelled_document_is_read_with_a_warning(data, text):
    warnings = []

    assert parse_xml(data, warn=warnings.append).text == text
    assert len(warnings) == 1


def test_a_byte_order_mark_outranks_the_declaration():
    assert parse_xml(codecs.BOM_UTF8 + document("ISO-8859-1").encode()).text == "café"
    assert parse_xml(document("UTF-8").encode("utf-16")).text == "café"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize(
    "doctype", ["<!DOCTYPE a>", '<!DOCTYPE a [<!ENTITY x "y">]>', '<!-- c --><?p?>\n<!DOCTYPE a SYSTEM "a.dtd">']
)
def test_a_dtd_is_refused_in_every_encoding(doctype, encoding):
    with pytest.raises(MessageError, match="DTD"):
        parse_xml(f"{doctype}<a/>".encode(encoding))


def test_words_about_a_dtd_are_only_words():
    assert parse_xml(b"<!-- <!DOCTYPE a> --><a><![CDATA[<!DOCTYPE html>]]></a>").text == "<!DOCTYPE html>"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"<a><b></a>", "not well-formed"),
        (lambda: b"<a>&nbsp;</a>", "not well-formed"),
        (lambda: b"<a>caf\xe9</a>", "Byte 6 is not valid UTF-8"),
        (lambda: document("klingon").encode(), "unknown encoding"),
        (lambda: document("punycode").encode(), "unknown encoding"),
        (lambda: document("zlib").encode(), "unknown encoding"),
        (lambda: b"<a>" * 65 + b"</a>" * 65, "deeper than the limit of 64"),
        (lambda: b"<a>" * 50_000 + b"</a>" * 50_000, "deeper than the limit of 64"),
        (lambda: b"<a>" + b"<b/>" * 300_000 + b"</a>", "tags and attributes"),
        (lambda: b"<a " + b"b='' " * 300_000 + b"/>", "tags and attributes"),
        (lambda: b"<a>" + b"x" * MAX_BYTES + b"</a>", "larger than the limit"),
    ],
)
def test_a_bad_document_is_refused_with_its_cause(make, cause):
    with pytest.raises(MessageError, match=cause):
        parse_xml(make())


def test_the_deepest_allowed_document_is_read():
    assert len(list(parse_xml(b"<a>" * 64 + b"</a>" * 64).iter())) == 64
