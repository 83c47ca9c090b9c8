"""A fictional roster, ways to write it, and the directory in a form that can be compared."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import pytest

from directory.access import COMMAND_LINE
from directory.imports.options import Options
from directory.imports.roster import roster_importer
from directory.models import Person
from foundation.errors import Invalid

HEADER = "First Name,Last Name,Email,Title,Organization,Organization Type,Roles,Jurisdiction,"
HEADER += "Mobile,Work Phone,Home Phone,Fax,Pager,Alternate"
CLEAN = f"""{HEADER}
Inés,Peña,ines@example.org,Director,Example Bexar Health,Local Health Department,Health Officer; Medical Director,\
48029,210-555-0120,210-555-0121 x7,210-555-0122,210-555-0123,2105550124@pager.example.org,max@example.org
Max,O'Test,max@example.org,"Nurse, Senior",Example Clinic,Clinic,Chief Epidemiologist,48029; 48453,210-555-0125,,,,,
Max,O'Test,max@example.org,,,,HAN Coordinator,48123,,,,,,
Noor,McSample,noor@example.org,,,,Chief Epidemiologist,48,,512-555-0126,,,,
Val,Visitor,val@example.org,,,,,06001,,,,,,
"""
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def delimited(rows, separator=",", end="\r\n", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **dialect).writerows(rows)
    return text.getvalue()


def roster(*people):
    """Each person is a dict by column. Pat Sample, pat@example.org, fills in what is not given."""
    rows = [{"First Name": "Pat", "Last Name": "Sample", "Email": "pat@example.org"} | person for person in people]
    header = list(dict.fromkeys(name for row in rows for name in row))
    return delimited([header, *([row.get(name, "") for name in header] for row in rows)]).encode()


def xlsx(sheets, prepare=lambda workbook: None):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([cell or None for cell in row])
    prepare(workbook)
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def xls(rows):
    import xlwt

    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("People")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def ods(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(cell.format(escape(c)) for c in row)}</table:table-row>" for row in rows)
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ["office", "table", "text"])
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="People">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def load(data, actor=COMMAND_LINE, dry_run=False, **options):
    data = data.encode() if isinstance(data, str) else data
    report = roster_importer(actor, data, Options(**options), dry_run=dry_run)
    report.raise_errors()
    return report


def refusal(data, actor=COMMAND_LINE, **options):
    """The message with which a file is refused. The directory must be as it was."""
    before = directory()
    with pytest.raises(Invalid) as refused:
        load(data, actor, **options)
    assert directory() == before
    return str(refused.value)


def roles(person):
    held = person.assignments.values_list("role__name", "jurisdiction")
    return sorted((role or "", code) for role, code in held)


def devices(person):
    return list(person.devices.values_list("kind", "address", "extension", "coverage", "is_home"))


def directory(**only):
    return {
        person.email: {
            "name": (person.given_name, person.family_name, person.title),
            "organization": person.organization and (person.organization.name, str(person.organization.type)),
            "home": person.jurisdiction_id,
            "roles": roles(person),
            "devices": devices(person),
            "alternates": list(person.alternates.values_list("alternate__email", flat=True)),
            "active": person.is_active,
        }
        for person in Person.objects.filter(**only).exclude(email="admin@example.org")
    }


def pat():
    return Person.objects.get(email="pat@example.org")
