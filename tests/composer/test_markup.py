from html import escape

import lxml.html
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alerts.freeze import stamp
from alerts.models import Alert
from alerts.renderings.content import content_of
from alerts.renderings.markup import markdown_html, markdown_text, message_html, message_text

FORMATTED = """## What to do
**Isolate first**, then *call*.
Read [the guidance](https://example.org/a_b?x=1&y=2).

1. Mask
   - Staff
   - Visitors
3. Test

| Age | Dose |
| --- | ---: |
| <5 years | 2*3 mg |"""


def shown(source):
    return lxml.html.fragment_fromstring(markdown_html(source), create_parent="div")


def test_headings_lists_links_and_tables_are_formatted():
    page = shown(FORMATTED)
    assert [page.findtext(f".//{tag}") for tag in ("h2", "strong", "em", "th", "td")] == [
        *("What to do", "Isolate first", "call", "Age", "<5 years")
    ]
    assert page.xpath("//a/@href") == ["https://example.org/a_b?x=1&y=2"]
    assert page.xpath("//ol/li/@value") == ["1", "3"] and len(page.xpath("//ol//ul/li")) == 2
    assert len(page.xpath("//br")) == 1 and not page.xpath("//@style")


def test_the_plain_text_keeps_every_word_number_and_address():
    assert markdown_text(FORMATTED) == (
        "What to do\n\nIsolate first, then call.\nRead the guidance (https://example.org/a_b?x=1&y=2).\n\n"
        "1. Mask\n   - Staff\n   - Visitors\n3. Test\n\nAge | Dose\n<5 years | 2*3 mg"
    )


@pytest.mark.parametrize(
    "words",
    [
        "Children <5 years and adults >65 years with fever ≥101°F",
        ">65 years: two doses",
        "2*3 and 2*3*4 and 2 * 3 * 4 and 2*(3+4)*5 and 5%*2*",
        "Cases* rose. Deaths* did not.",
        "Signed: ______ on __/__/____ in file_name_here",
        "# of cases: 12",
        "#1 priority",
        "+ result means infected",
        "-20°C or colder",
        "    Indented, with `ticks` and ~~tildes~~",
        r"On \\server\share\_new",
        "&lt; &amp; &#8805; AT&T",
        "[1]: Smith, 2020",
        "Day 1\n=====",
        "<script>alert(1)</script> <img src=x onerror=alert(1)> <!-- note -->",
        "[Click](javascript:alert(1)) [here](/admin) <javascript:alert(1)> [data](data:text/html,x)",
    ],
)
def test_what_only_looks_like_markup_reads_as_it_was_typed(words):
    page = shown(words)
    assert page.text_content().strip() == words.strip() and markdown_text(words) == words
    assert {element.tag for element in page.iterdescendants()} <= {"p", "br"}


def test_an_image_is_never_fetched():
    page = shown("![Map](https://example.org/map.png)")
    assert not page.xpath("//img") and page.xpath("//a/@href") == ["https://example.org/map.png"]


def test_a_bare_address_becomes_a_link_without_the_punctuation_around_it():
    words = "See https://example.org/a_b_c. (Or https://example.org/Mpox_(virus))"
    assert shown(words).xpath("//a/@href") == ["https://example.org/a_b_c", "https://example.org/Mpox_(virus)"]
    assert markdown_text(words) == words


@pytest.mark.parametrize(
    "words",
    ["| Age |\n| --- |\n| Adult | 500 mg |", "- " * 30 + "500 mg", "*a " * 999 + "b" + " a*" * 999],
    ids=["cell", "list", "stars"],
)
def test_a_message_that_formatting_would_cut_is_shown_whole_instead(words):
    assert escape(words).replace("\n", "<br>") in markdown_html(words) and markdown_text(words) == words


def test_the_sentence_under_a_table_is_not_one_of_its_rows():
    page = shown("| Age | Dose |\n| --- | --- |\n| Adult | 2 |\nCall us.")
    assert len(page.xpath("//tr")) == 2 and page.findtext("p") == "Call us."


PIECES = [*'*_#-+|[]()<>!\\&"` \n', "\n\n", "1. ", "## ", "| --- |", "https://x.org/", "javascript:", "a", "7", "<b>"]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_no_text_loses_a_number_or_gains_an_unsafe_link(words):
    page = shown(words)
    assert markdown_text(words).count("7") >= words.count("7")
    assert all(address.startswith("https:") for address in page.xpath("//@href")) and not page.xpath("//b")


def test_email_and_the_page_are_formatted_and_the_text_part_is_plain(portal, relay):
    nurse = portal.person()
    alert = portal.send(nurse, message=FORMATTED)
    mail = relay.last_to(nurse)
    assert '<div style="overflow-x:auto"' in mail.html
    assert '<td style="border' in mail.html and markdown_text(FORMATTED) in mail.text
    assert "<h2>What to do</h2>" in portal.client().get(portal.link(alert, nurse)).text


def test_a_partners_message_is_never_read_as_markdown(portal):
    alert = Alert.objects.get(pk=portal.release(portal.person(), message=FORMATTED).pk)
    alert.source = "2.16.840.1.114222.4.1.9922"
    stamp(alert)
    content = content_of(alert, secure=False)
    assert message_text(content) == FORMATTED and "## What to do<br>**Isolate first**" in message_html(content)
