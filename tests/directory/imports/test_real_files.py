"""Whatever saved it and whoever typed it, a roster gives the same directory as the clean one."""

import codecs
import contextlib
import csv
import io
import unicodedata
import zipfile

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from directory.imports import limits
from directory.imports.jurisdiction_index import JurisdictionIndex
from directory.imports.report import Outcome
from directory.models import Jurisdiction
from foundation.errors import Invalid
from tests.directory.imports.files import (
    CLEAN,
    HEADER,
    ROWS,
    delimited,
    devices,
    directory,
    load,
    ods,
    pat,
    refusal,
    roles,
    roster,
    xls,
    xlsx,
)

pytestmark = pytest.mark.usefixtures("database")

THEIR_HEADER = "FIRST_NAME, Surname ,E-mail Address*,Job Title,Agency,Facility Type,Role(s),County,Cell #,"
THEIR_HEADER += "Office Telephone Number,Home,Fax No.,Beeper,Backup"
TITLED = [["Bexar HAN list, spring"], ["Questions:", "office@example.org"], [], *ROWS]


def typed(*pairs):
    text = CLEAN
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


def numeric(rows):
    return [[int(digits) if (digits := cell.replace("-", "")).isdigit() else cell for cell in row] for row in rows]


FORMS = {
    **{name: lambda name=name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]},
    **{name: lambda name=name: CLEAN.encode(name) for name in ["utf-32", "cp1252", "mac-roman", "cp437"]},
    "decomposed accents": lambda: unicodedata.normalize("NFD", CLEAN),
    "one byte of another encoding": lambda: CLEAN.encode().replace("ñ".encode(), b"\xf1"),
    "padded with NUL": lambda: typed((",Director,", ",Director\0\0,")),
    "a word processor's letters": lambda: typed(("O'Test", "O’Test"), ("Noor", "Ｎｏｏｒ"), ("Visitor", "VISITOR")),
    "a row of totals": lambda: CLEAN + "Total,,4\n",
    "encoded twice": lambda: CLEAN.encode().decode("cp1252"),
    "Excel's Unicode text": lambda: delimited(ROWS, "\t").encode("utf-16"),
    "semicolons": lambda: delimited(ROWS, ";"),
    "bars": lambda: delimited(ROWS, "|"),
    "declared separator": lambda: "sep=;\r\n" + delimited(ROWS, ";"),
    "old Mac line ends": lambda: delimited(ROWS, end="\r"),
    "doubled line ends": lambda: delimited(ROWS, end="\r\r\n"),
    "no last line end": lambda: CLEAN.rstrip(),
    "DOS end mark": lambda: CLEAN + "\x1a",
    "all quoted": lambda: delimited(ROWS, quoting=csv.QUOTE_ALL),
    "a title": lambda: delimited(TITLED),
    "a title, with semicolons": lambda: delimited(TITLED, ";"),
    "blank rows and columns": lambda: delimited(
        r for row in ROWS for r in (["", *row[:3], "", *row[3:], ""], [""] * 9)
    ),
    "a heading, a repeated header and a total": lambda: delimited(
        [*ROWS[:2], ["Others"], ROWS[0], *ROWS[2:], ["5 in all"]]
    ),
    "columns reversed": lambda: delimited(row[::-1] for row in ROWS),
    "short rows": lambda: "\n".join(line.rstrip(",") for line in CLEAN.splitlines()),
    "their own headings": lambda: typed((HEADER, THEIR_HEADER)),
    "stray spaces": lambda: delimited([f" {cell.replace(' ', '  ')}\xa0" for cell in row] for row in ROWS),
    "placeholders": lambda: delimited([cell or "N/A" for cell in row] for row in ROWS),
    "letter case": lambda: typed(("Noor,McSample,noor", "NOOR,MCSAMPLE,NOOR"), ("Max,O'Test", "max,o'test")),
    "pasted addresses": lambda: typed(
        (",ines@example.org", ",Inés Peña <Ines@Example.org>"),
        (",val@", ",mailto:val@"),
        ("210-555-0120", "2.105550120E+09"),
        ("210-555-0121 x7", "(210) 555.0121 Ext. 7"),
        ("210-555-0122", "'+1 210 555 0122"),
    ),
    "places by name": lambda: typed(
        ("48029; 48453", '"BEXAR, Travis Co."'),
        (",48029", ",County of Bexar"),
        ("48123", "De Witt"),
        (",48,", ",Texas,"),
        ("06001", '"Alameda, CA"'),
    ),
    "codes as numbers": lambda: typed(("06001", "6001"), ("48123", "48123.0")),
    "former role names": lambda: typed(
        ("Chief Epidemiologist", "state epidemiologists"),
        ("HAN Coordinator", "Health Alert Network Coordinator"),
        ("Health Officer; Medical Director", '"Public Health Officer,\nMedical Director"'),
    ),
    "xlsx": lambda: xlsx(
        {"Read me": [["Fill in the next sheet"]], "People": [[], *(["", *r] for r in numeric(TITLED))]}
    ),
    "xls": lambda: xls(numeric(TITLED)),
    "ods": lambda: ods(TITLED),
}


@pytest.fixture
def clean():
    with transaction.atomic():
        load(CLEAN)
        expected = directory()
        transaction.set_rollback(True)
    return expected


@pytest.mark.slow
def test_every_form_gives_the_same_directory(clean):
    for name, form in FORMS.items():
        with transaction.atomic():
            try:
                load(form())
            except Invalid as refused:
                pytest.fail(f"{name}: {refused}")
            assert directory() == clean, name
            transaction.set_rollback(True)


def test_a_guessed_code_page_is_told_and_an_unclear_one_is_asked_for():
    assert "“Windows, Western”, which gives “Inés”" in load(CLEAN.encode("cp1252")).of(Outcome.NOTE)[0].text
    russian = roster({"First Name": "Иван", "Last Name": "Образцов"}).decode().encode("cp1251")
    assert refusal(russian).startswith("Row 2: The file is not UTF-8, and its encoding is unclear")
    load(russian, encoding="windows-1251")
    assert pat().name == "Иван Образцов"


def test_files_pasted_together_may_differ_in_encoding():
    load(roster({"First Name": "Thảo"}) + "René,Sample,rene@example.org\r\n".encode("cp1252"))
    assert [person["name"][0] for person in directory().values()] == ["Thảo", "René"]


def test_an_unknown_column_is_listed_and_can_be_mapped():
    file = roster({"Handy": "512-555-0150", "Badge": "17"})
    assert "Not read: column D (Handy) and E (Badge)" in load(file, dry_run=True).of(Outcome.NOTE)[0].text
    assert not load(file, columns={"handy": "Mobile", "E": ""}).of(Outcome.NOTE)
    assert devices(pat())[1][:2] == ("sms", "+15125550150")


def test_a_header_with_none_of_our_names_can_be_mapped():
    file = "Lista\nNombre;Apellido;Correo\nPat;Muestra;pat@example.org\n"
    assert "Row 2: No column is headed “Email”" in refusal(file)
    load(file, columns={"A": "First Name", "Apellido": "Last Name", "Correo": "Email"})
    assert pat().name == "Pat Muestra"


def test_names_extensions_states_and_roles_may_be_laid_out_otherwise():
    load(
        "Name,Email,Phone,Ext,Role 1,Role 2,County,State\n"
        '"de la Cruz, Ana María",pat@example.org,512-555-0151,12,Health Officer,Medical Director,Harper,Oklahoma\n'
    )
    assert (pat().given_name, pat().family_name) == ("Ana María", "de la Cruz")
    assert devices(pat())[1][1:3] == ("+15125550151", "12")
    assert roles(pat()) == [("Health Officer", "40059"), ("Medical Director", "40059")]


def test_a_county_merged_down_its_rows_holds_for_each():
    rows = [
        ["County", "First", "Last", "Email"],
        ["Harris", "A", "B", "a@example.org"],
        ["", "C", "D", "pat@example.org"],
    ]
    load(xlsx({"People": [[], *(["", *row] for row in rows)]}, lambda book: book["People"].merge_cells("B3:B4")))
    assert pat().jurisdiction_id == "48201"


def test_a_county_that_a_formula_failed_to_find_is_noted():
    report = load(xlsx({"People": [["First", "Last", "Email", "County"], ["A", "B", "pat@example.org", "#REF!"]]}))
    assert [line.text for line in report.of(Outcome.NOTE)] == ["No jurisdiction is given, so it is Texas."]


def test_a_workbook_with_two_lists_asks_which_and_a_hidden_one_does_not_count():
    sheets = {"2025": ROWS[:1] + ROWS[-1:], "2026": ROWS}
    assert "The sheets “2025” and “2026” each hold a list" in refusal(xlsx(sheets))
    assert load(xlsx(sheets), sheet="2025", dry_run=True).people == {"added": 1}
    assert load(xlsx(sheets, lambda book: setattr(book["2025"], "sheet_state", "hidden"))).people == {"added": 4}


def packed(size):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * size)
    return file.getvalue()


REFUSED = {
    "The file is empty": lambda: b" \n,,\n",
    "has no header": lambda: "Pat,Sample,pat@example.org\n",
    "Row 1: There is nothing under the header": lambda: HEADER,
    "lists nobody": lambda: f"{HEADER}\nPat\n",
    "This is not a spreadsheet": lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "This is a web page": lambda: "<html><table><tr><td>Email",
    "not valid UTF-16": lambda: codecs.BOM_UTF16_LE + b"a\0\0\xd8",
    "column C (Work Email) and D (E-mail Address): Each of these looks like “Email”": lambda: (
        "First,Last,Work Email,E-mail Address\nA,B,a@example.org,b@example.org"
    ),
    "Row 2: This row has more cells than the header": lambda: "First,Last,Email,Title\nA,B,a@example.org,Nurse, Senior",
    "Row 2: A quotation mark opens": lambda: typed((",Director,", ',"Director,')),
    "Row 6: A quotation mark opens": lambda: typed(("val@example.org,", 'val@example.org,"')),
    "It is unclear how “Ana María Cruz” divides": lambda: "Name,Email\nAna María Cruz,a@example.org",
    "It is unclear how “Pat Sample, MD” divides": lambda: 'Name,Email\n"Pat Sample, MD",a@example.org',
    "A cell here is far too long": lambda: roster({"Title": "x" * 200_000}),
    "past the limit of 5,000 characters": lambda: roster({"Roles": "x" * 6000}),
    "limit of 200 columns": lambda: roster({f"Extra {n}": "x" for n in range(200)}),
    "limit of 250,000 rows": lambda: HEADER + "\na,b,c" * 250_001,
    "limit of 50 MB": lambda: b"a" * (limits.SPREADSHEET_BYTES + 1),
    "Checking stopped after 1,000 errors": lambda: HEADER + "\na,b,c" * 5000,
    "workbook is damaged": lambda: xlsx({"People": ROWS})[:-100],
    "or is not a workbook": lambda: packed(10),
    "stray cells far from the list": lambda: xlsx({"A": ROWS}, lambda book: book["A"].cell(1048576, 16384, "x")),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_safely_is_refused_with_the_cause(message):
    assert message in refusal(REFUSED[message]())


def test_a_workbook_has_the_same_limits(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    assert "limit of 3 rows" in refusal(xlsx({"People": ROWS}))
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2**20)
    assert "Unpacked, the workbook is past the limit of 1 MB" in refusal(packed(2**21))


@pytest.mark.parametrize("name", ["punycode", "unicode_escape", "zlib", "nonsense", "a\0b"])
def test_only_a_character_set_can_be_named_as_the_encoding(name):
    assert "is not an encoding" in refusal(CLEAN, encoding=name)


def test_places_are_found_as_people_write_them():
    texas, missouri, oklahoma, district = map(JurisdictionIndex, ["48", "29", "40", "11"])
    for index, written, codes in [
        (texas, "Washington", "48477"),
        (texas, "Washington State; WA", "53"),
        (texas, "statewide", "48"),
        (texas, "48000", "48"),
        (texas, "453", "48453"),
        (texas, "6", "06"),
        (texas, "usa", "US"),
        (texas, "Travis County, Texas", "48453"),
        (texas, "48453 - Travis", "48453"),
        (texas, "Ft. Bend / Harris and El Paso", "48157 48201 48141"),
        (texas, "48201, 48167", "48201 48167"),
        (texas, "48201 48167", "48201 48167"),
        (texas, "Dona Ana (NM)", "35013"),
        (texas, "Saint Mary Parish, Louisiana", "22101"),
        (texas, "Prince Georges, MD", "24033"),
        (missouri, "City of St Louis", "29510"),
        (district, "District of Columbia", "11"),
    ]:
        assert index.find_all(written) == tuple(codes.split()), written
    for index, written, cause in [
        (missouri, "St. Louis", r"could be St. Louis County, MO \(29189\) or St. Louis city"),
        (oklahoma, "Oklahoma", r"could be Oklahoma \(40\) or Oklahoma County"),
        (texas, "Travis, OK", "is not a jurisdiction"),
        (texas, "Alameda", "is not a jurisdiction in Texas"),
        (texas, "Travis (48201)", "is not a jurisdiction"),
        (texas, "Traviss", "Did you mean Travis County"),
    ]:
        with pytest.raises(ValueError, match=cause):
            index.find_all(written)


def test_every_county_is_found_by_its_full_name_and_state():
    index = JurisdictionIndex("48")
    for county in Jurisdiction.objects.filter(kind="county").exclude(state__in=["11", "66"]):
        assert index.find_all(str(county)) == (county.code,)


def test_a_defined_area_is_found_and_may_share_a_countys_name():
    Jurisdiction.objects.create(code="48-HOU", name="Houston", kind="city", level="Local", state="48", postal="TX")
    index = JurisdictionIndex("48")
    assert index.find_all("City of Houston; 48-hou; Houston County") == ("48-HOU", "48225")
    with pytest.raises(ValueError, match="could be"):
        index.find("Houston")


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.binary(max_size=6) | st.text(max_size=6).map(str.encode))
def test_a_damaged_file_is_imported_or_refused_but_never_crashes(at, length, junk):
    data = CLEAN.encode()
    with contextlib.suppress(Invalid), transaction.atomic():
        assert load(data[:at] + junk + data[at + length :]).stored
        transaction.set_rollback(True)
