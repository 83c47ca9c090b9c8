import pytest

from composer.paste_cleanup import clean_up
from composer.word_html import MAX_HTML_LENGTH, to_markdown
from foundation.errors import Refusal
from tests.composer import word
from tests.composer.composer import TERMS


@pytest.mark.parametrize(
    ("pasted", "clean"),
    [
        (word.PLAIN, "What to do\n- Give 5 mg\n   - Twice"),
        ("1.\tMask\r\n2)\tTest\x0bagain", "1. Mask\n2) Test\nagain"),
        ("Fever \uf0b3101\uf0b0F, 5\xa0\uf06dg", "Fever ≥101°F, 5 µg"),
        ("Days 5\x1e10 of quar\xadan\u200btine", "Days 5-10 of quarantine"),
        ("One  \r\n\r\n\r\n\r\nTwo", "One\n\nTwo"),
        ("Doses:\nAge\tDose\n<5\t\nThen", "Doses:\n\n| Age | Dose |\n| --- | --- |\n| <5 |  |\n\nThen"),
        ("\tAdult\tChild\nDose\t2\t1", "|  | Adult | Child |\n| --- | --- | --- |\n| Dose | 2 | 1 |"),
        ("“Curly” – as § 5 says, o sea·así", "“Curly” – as § 5 says, o sea·así"),
        ("Note\n\tIndented\n\tTwice", "Note\n\tIndented\n\tTwice"),
    ],
)
def test_plain_text_from_word_comes_out_clean(pasted, clean):
    assert clean_up(pasted) == clean == clean_up(clean)


def test_the_composer_cleans_what_was_pasted_without_javascript(composer):
    draft = composer.type(**TERMS, title="Fever \uf0b3101", message=word.PLAIN, role="Health Officer").preview()
    assert (draft.title, draft.message) == ("Fever ≥101", clean_up(word.PLAIN))


def test_formatted_text_from_word_keeps_its_shape_and_its_meaning():
    assert to_markdown(word.HTML) == word.MARKDOWN


@pytest.mark.parametrize(
    ("html", "markdown"),
    [
        ("<ol start=3><li>Mask<ul><li><p>Staff</p></li></ul></li><li>Test</li></ol>", "3. Mask\n   - Staff\n4. Test"),
        ('<b style="font-weight:normal"><p>Plain <span style="font-weight:700">bold</span></p></b>', "Plain **bold**"),
        ("<table><tr><td><p>One</p><p>Two<br>Three</p></td></tr></table>", "One\n\nTwo\nThree"),
        ('<a href="javascript:x()">Words</a><img src="https://example.org/x"><script>x()</script>', "Words"),
        ("", ""),
    ],
)
def test_formatted_text_from_elsewhere(html, markdown):
    assert to_markdown(html) == markdown


@pytest.mark.parametrize(
    "html",
    ["x" * (MAX_HTML_LENGTH + 1), "<div>" * 5000 + "Deep", "<p>a" * 20_001, "<table>" + "<tr><td colspan=99><td>" * 2],
    ids=["long", "deep", "many", "wide"],
)
def test_too_much_to_convert_is_refused_rather_than_cut(html):
    with pytest.raises(Refusal):
        to_markdown(html)
