import pytest
from hypothesis import given
from hypothesis import strategies as st

from directory.addresses import clean_email, clean_phone


@pytest.mark.parametrize(
    "pasted",
    [
        "ada@example.org",
        "  ADA@Example.ORG\n",
        "mailto:ada@example.org",
        "MAILTO:ada%40example.org?subject=Hello",
        "Ada Example <ada@example.org>",
        '"Example, Ada (DSHS)" <Ada@example.org>;',
        "ada@example.org <mailto:ada@example.org>",
        "Ada Example [mailto:ada@example.org]",
        "'ada@example.org'",
        "\u200bada @ example.org\xa0",
        "ada@example.org.",
    ],
)
def test_an_email_is_read_as_pasted(pasted):
    assert clean_email(pasted) == "ada@example.org"


def test_an_apostrophe_and_an_international_domain_are_kept():
    assert clean_email("Sam.O’Sample@bücher.example") == "sam.o'sample@xn--bcher-kva.example"


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ("", "Enter an email"),
        ("ada", "not an email"),
        ("ada@example", "not an email"),
        ("ada example@example.org", "not an email"),
        ("ada..e@example.org", "not an email"),
        ("josé@example.org", "accent"),
        ("a@example.org; b@example.org", "more than one"),
        ("a@example.org <b@example.org>", "more than one"),
        ("a@example.org\r\nBcc: b@example.org", "more than one"),
        ("a" * 65 + "@example.org", "too long"),
    ],
)
def test_what_is_not_one_email_is_refused_with_the_cause(pasted, cause):
    with pytest.raises(ValueError, match=cause):
        clean_email(pasted)


@pytest.mark.parametrize(
    "pasted",
    [
        "512-555-0104",
        "(512) 555-0104",
        "512.555.0104",
        "1 512 555 0104",
        "+1 (512) 555–0104",
        "tel:+15125550104",
        "'5125550104",
        '="5125550104"',
        "5125550104.0",
        "5,125,550,104",
        "5.125550104E+09",
        "\u202a512-555-0104\u202c",
        "512-555-0104 (cell)",
    ],
)
def test_a_phone_is_read_as_pasted_or_mangled(pasted):
    assert clean_phone(pasted) == ("+15125550104", "")


@pytest.mark.parametrize(
    "suffix", [" x212", "X212", " ext. 212", ", Ext 212", " #212", ";ext=212", " (ext 212)", ",,212"]
)
def test_an_extension_is_kept_apart(suffix):
    assert clean_phone("512-555-0104" + suffix) == ("+15125550104", "212")


def test_a_number_abroad_needs_its_country_code():
    assert clean_phone("+44 20 7946 0000") == clean_phone("011 44 20 7946 0000") == ("+442079460000", "")


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ("555-0104", "no area code"),
        ("5.13E+09", "lost digits"),
        ("512-555-0104 / 512-555-0105", "more than one"),
        ("512-555-0104, 5125550105", "more than one"),
        ("512-555-010", "not a phone"),
        ("000-000-0000", "not a phone"),
        ("call the desk", "not a phone"),
    ],
)
def test_what_is_not_one_phone_is_refused_with_the_cause(pasted, cause):
    with pytest.raises(ValueError, match=cause):
        clean_phone(pasted)


@given(st.emails())
def test_a_clean_email_stays_as_it_is(address):
    try:
        cleaned = clean_email(address)
    except ValueError:
        return
    assert clean_email(cleaned) == cleaned
