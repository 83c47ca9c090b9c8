import io
import zipfile

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone
from fpdf import FPDF

from alerts import attachments, files
from alerts.drafts import discard_draft, save_draft
from alerts.models import Alert, Attachment
from audit.trail import history
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.composer.composer import TERMS, WORDS
from tests.support.portal import ALERT

PDF = bytes(FPDF().output())


def workbook():
    openpyxl.Workbook().save(file := io.BytesIO())
    return file.getvalue()


def package(*parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for part in ["[Content_Types].xml", *parts]:
            archive.writestr(part, "<a/>")
    return file.getvalue()


@pytest.fixture
def draft(sender):
    return save_draft(sender, ALERT)


@pytest.fixture
def attach(sender, draft):
    return lambda name, content=PDF, to=draft, by=sender: attachments.attach(by, to.pk, name, io.BytesIO(content))


def test_files_of_each_kind_are_taken_as_people_save_them(attach):
    taken = {
        "C:\\Users\\pat\\Guidance.PDF": PDF,
        "lots.xlsx": workbook(),
        "letter.docx": package("word/document.xml"),
        "old.csv": "name;µg\r\nNúñez;5".encode("cp1252"),
        "unicode.txt": "≥101°F".encode("utf-16"),
    }
    stored = [attach(name, content) for name, content in taken.items()]
    assert (stored[0].name, stored[0].content_type) == ("Guidance.PDF", "application/pdf")
    assert [files.path_of(file).read_bytes() for file in stored] == list(taken.values())


def test_a_file_that_is_not_what_it_says_is_refused_with_the_reason(attach):
    for name, content, reason in [
        ("setup.exe", b"MZ", "not a kind of file"),
        ("page.html", b"<p>", "not a kind of file"),
        ("pdf", PDF, "not a kind of file"),
        ("setup.pdf", b"MZ\x90\x00" + PDF, "not a whole PDF"),
        ("cut.pdf", PDF[:200], "not a whole PDF"),
        ("map.png", PDF, "not a PNG"),
        ("notes.txt", b"MZ\x90\x00", "not plain text"),
        ("sheet.docx", workbook(), "not a Word document"),
        ("cut.xlsx", workbook()[:500], "not an Excel workbook"),
        ("macro.docx", package("word/document.xml", "word/vbaProject.bin"), "holds macros"),
        ("locked.docx", b"\xd0\xcf\x11\xe0\xa1\xb1", "has a password"),
        ("empty.txt", b"", "is empty"),
    ]:
        with pytest.raises(Invalid, match=f"{name}” .*{reason}"):
            attach(name, content)
    assert not Attachment.objects.exists()


def test_size_and_number_are_limited_and_no_more_is_read_than_could_be_kept(sender, draft, attach):
    huge = io.BytesIO(b"a" * 2 * attachments.MAX_FILE_BYTES)
    with pytest.raises(Invalid, match="larger than 10 MB"):
        attachments.attach(sender, draft.pk, "huge.txt", huge)
    assert huge.tell() == attachments.MAX_FILE_BYTES + 1

    for n in range(2):
        attach(f"{n}.txt", b"a" * attachments.MAX_FILE_BYTES)
    with pytest.raises(Invalid, match="20 MB in all"):
        attach("more.pdf")
    other = save_draft(sender, ALERT)
    for n in range(10):
        attach(f"{n}.pdf", to=other)
    with pytest.raises(Invalid, match="up to 10 files"):
        attach("more.pdf", to=other)


def test_an_upload_that_states_too_great_a_length_is_refused_unread(composer):
    response = composer.client.post(reverse("compose"), {"title": "T"}, CONTENT_LENGTH=str(10**9))
    assert response.status_code == 413 and "20 MB in all" in response.text


def test_adding_or_removing_is_a_change_and_repeating_either_is_not(sender, draft, attach):
    file = attach("Zebra.pdf")
    assert attach("Zebra.pdf") == file
    with pytest.raises(Invalid, match="Another file named"):
        attach("Zebra.pdf", PDF + b"\n")
    for _ in range(2):
        attachments.detach(sender, draft.pk, file.pk)
    assert Alert.objects.get().revision == draft.revision + 2
    assert "Zebra" not in str([entry.details for entry in history(draft)])


def test_only_its_author_changes_or_opens_a_drafts_files(portal, draft, attach):
    file, colleague = attach("a.pdf"), portal.person(at="48", rights=["send"])
    with pytest.raises(NotAllowed):
        attach("b.pdf", by=colleague)
    with pytest.raises(NotAllowed):
        attachments.detach(colleague, draft.pk, file.pk)
    path = reverse("attached_file", args=[draft.pk, file.pk])
    assert portal.client(colleague).get(path).status_code == 404
    assert b"".join(portal.client(draft.author).get(path).streaming_content) == PDF


def test_a_file_outlasts_a_mistake_in_the_form_and_reaches_only_the_alerts_readers(portal, relay, sender, composer):
    nurse = portal.person()
    uploads = [SimpleUploadedFile(name, PDF) for name in ("Zebra.pdf", "wrong.pdf", "map.png")]
    composer.type(**WORDS, recipients=nurse.email, sensitive="on").press(attachments=uploads)
    assert any("“map.png” is not a PNG" in error for error in composer.errors) and "Zebra.pdf" in composer.html
    composer.press("detach", Attachment.objects.get(name="wrong.pdf").pk)
    alert = composer.type(**TERMS).send()
    portal.run()

    file = alert.attachments.get()
    path = f"{portal.link(alert, nurse)}/files/{file.pk}"
    assert b"Zebra" not in relay.last_to(nurse).raw
    assert b"".join(portal.client(nurse).get(path).streaming_content) == PDF
    assert [portal.client(other).get(path).status_code for other in (None, portal.person())] == [302, 403]

    with pytest.raises(Refusal, match="has been sent"):
        attachments.attach(sender, alert.pk, "late.pdf", io.BytesIO(PDF))
    with pytest.raises(Refusal, match="has been sent"):
        attachments.detach(sender, alert.pk, file.pk)
    with pytest.raises(DatabaseError, match="never changes"), transaction.atomic():
        alert.attachments.update(sha256="0" * 64)


def test_an_update_can_carry_the_originals_file_only_for_someone_who_may_read_it(portal, composer, follow):
    composer.type(**WORDS, **TERMS, recipients=portal.person().email, sensitive="on")
    alert = composer.send(attachments=SimpleUploadedFile("Zebra.pdf", PDF))
    file = alert.attachments.get()
    assert follow(alert, "Update").type(again=file.pk).preview().attachments.get().sha256 == file.sha256

    page = follow(alert, "Update", by=portal.person(at="48", rights=["send"]))
    assert "Zebra" not in page.html
    assert not page.type(**WORDS, again=file.pk).preview().attachments.exists()


def test_a_stored_file_goes_a_day_after_nothing_names_it(portal, sender, draft, attach, time_machine):
    shared, alone = attach("a.pdf"), attach("b.txt", b"Only here")
    attach("a.pdf", to=save_draft(sender, ALERT))
    discard_draft(sender, draft.pk)
    portal.run_jobs("unused-files")
    assert files.path_of(alone).exists()

    time_machine.move_to(timezone.now() + files.GRACE * 1.1)
    portal.run_jobs("unused-files")
    assert list(files.path_of(shared).parent.iterdir()) == [files.path_of(shared)]
