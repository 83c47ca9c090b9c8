"""Cleaning text does a bounded amount of work for each character, and leaves real writing alone."""

import sys
import unicodedata
from itertools import groupby

import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Template

from alerts import placeholders, value_parsers
from cascade.feeds.entries import read_entries
from composer.word_html import to_markdown
from foundation import pdf, text
from foundation.errors import Refusal
from foundation.forms import LineField
from foundation.safe_http import MAX_URL_LENGTH

MARKS = "a" + "\u0301" * 500 + "\u0316" * 500
WRITING = [
    "Nguyễn Thị Hường đã được tiêm chủng",
    "कृपया पानी उबालकर पिएँ, स्वास्थ्य क्\u200dष",
    "กรุณาต้มน้ำก่อนดื่ม ที่นี่",
    "👩🏽\u200d⚕️ 🇺🇸 1️⃣ " + "👨\u200d👩\u200d👧\u200d👦❤️" * 20,
    "물을 끓여 드세요",
    "يُرْجَى غَلْي المَاء",
]


@pytest.fixture
def runs_sorted(monkeypatch):
    """The length of each run of combining marks that was normalized."""
    normalize, runs = unicodedata.normalize, [0]

    def counting(form, source):
        marks = (bool(unicodedata.combining(character)) for character in normalize(form.replace("C", "D"), source))
        runs.extend(len(list(run)) for is_mark, run in groupby(marks) if is_mark)
        return normalize(form, source)

    monkeypatch.setattr(unicodedata, "normalize", counting)
    return runs


@pytest.mark.parametrize("writing", WRITING)
def test_real_writing_comes_through_unchanged(writing):
    assert text.one_line(writing) == text.paragraphs(writing) == writing


def test_accents_typed_apart_are_joined_and_ignored_in_a_search():
    typed = unicodedata.normalize("NFD", WRITING[0])
    assert text.one_line(typed) == WRITING[0]
    assert text.fold(typed) == "nguyen thi huong da duoc tiem chung"


@pytest.mark.parametrize("clean", [text.paragraphs, text.fold])
@pytest.mark.parametrize("marks", [MARKS, "\u0301\x00\u0316" * 500, "\u0301\uff9e" * 500, "\u0f73" * 500])
def test_no_long_run_of_marks_is_sorted(clean, marks, runs_sorted):
    cleaned = clean(marks)
    assert clean(cleaned) == cleaned
    assert max(runs_sorted) <= 30


def test_every_combining_mark_counts_toward_a_long_run():
    marks = (chr(code) for code in range(sys.maxunicode) if unicodedata.combining(chr(code)))
    assert text._LONG_RUN_OF_MARKS.fullmatch("".join(marks))


def test_a_page_shortens_text_without_sorting_its_marks(runs_sorted):
    assert len(Template("{{ words|truncatechars:40 }}").render(Context({"words": MARKS}))) == 40
    assert max(runs_sorted) == 0


def test_a_pdf_shows_accents_but_not_a_pile_of_marks():
    assert pdf.printable(f"{WRITING[0]} a" + "\u0301" * 500) == f"{WRITING[0]} a[?]"


def test_text_that_is_far_too_long_is_refused_before_it_is_cleaned(runs_sorted):
    with pytest.raises(ValueError, match="up to 100 characters"):
        value_parsers.text(100)("é" * 5000)
    with pytest.raises(ValidationError, match="at most 100 characters"):
        LineField(max_length=100).clean("é" * 5000)
    assert runs_sorted == [0]


def test_filling_in_stops_once_the_text_is_longer_than_any_alert():
    texts = {"message": "[Fill in: Dose]" * 3000, "responseOptions": ["[Fill in: Dose]"] * 3000}
    filled = placeholders.fill(texts, {"Dose": "x" * 50_000})
    assert len(str(filled)) < 1_200_000
    with pytest.raises(ValueError, match="up to 50,000 characters"):
        value_parsers.text(50_000)(filled["message"])


def test_a_feeds_link_is_cut_before_it_is_read():
    feed = f"<rss><item><link>https://example.org/{'a' * 100_000}</link></item></rss>"
    [entry] = read_entries(feed.encode(), "https://example.org/")
    assert len(entry.link) == MAX_URL_LENGTH + 1


@pytest.mark.parametrize(
    "html",
    [
        f'<a href="https://example.org/{"a" * 10_000}">{"<b>a</b>b" * 1000}</a>',
        f"<table><tr><td rowspan=99>{'a' * 100_000}<td>b{'<tr><td>b' * 98}</table>",
    ],
    ids=["link", "merged cell"],
)
def test_pasted_text_that_would_multiply_is_refused(html):
    with pytest.raises(Refusal, match="too much"):
        to_markdown(html)
