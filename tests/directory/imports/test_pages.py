import csv
import io
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from directory import people as editing
from directory.imports import limits, uploads
from directory.imports.models import Upload, UploadContent
from directory.models import Notice, Organization, Person
from foundation.jobs import all_jobs
from tests.directory.imports.files import CLEAN, ROWS, devices, directory, load, pat, roster, xlsx
from tests.directory.imports.partner_files import OKLAHOMA, document, person
from tests.support.browser import PHONE, assert_accessible


def run_job():
    next(job for job in all_jobs() if job.name == uploads.JOB).run()


def send(client, data, route="import_directory", **fields):
    fields = {"kind": "roster", "file": SimpleUploadedFile("list.csv", data)} | fields
    return client.post(reverse(route), fields)


def checked(client, data, **fields):
    assert send(client, data, **fields).status_code == 302
    run_job()
    return Upload.objects.first()


def act(client, route, upload, **fields):
    upload.refresh_from_db()
    response = client.post(reverse(route, args=[upload.pk]), {"digest": upload.digest} | fields)
    run_job()
    return response


def shown(client, upload):
    return client.get(reverse("upload", args=[upload.pk])).text


@pytest.fixture
def admin(people):
    return people.person(rights=["admin"], at="48453")


@pytest.fixture
def county(people, admin):
    return people.client(admin)


@pytest.fixture
def agency(people):
    return people.client(people.admin)


def test_a_county_admin_uploads_maps_a_column_sees_a_correction_and_imports(browse, admin):
    load(roster({"Title": "Nurse", "Jurisdiction": "Travis"}))
    editing.update_person(pat(), pat(), title="Chief Nurse")
    file = roster({"Title": "Nurse", "Handy": "512-555-0160"}, {"Email": "new@example.org", "Last Name": "<b>New</b>"})
    page = browse(admin, viewport=PHONE)

    def wait_for_the_job(words):
        expect(page.get_by_text("Waiting to start")).to_be_visible()
        run_job()
        expect(page.get_by_text(words)).to_be_visible()
        assert_accessible(page)

    page.goto("/directory/import/")
    assert_accessible(page)
    page.get_by_label("File", exact=True).set_input_files({"name": "staff.csv", "mimeType": "text/csv", "buffer": file})
    page.get_by_role("button", name="Check the file").click()
    wait_for_the_job("Title: Chief Nurse → Nurse")
    expect(page.get_by_text("Pat <b>New</b> <new@example.org>")).to_be_visible()

    page.get_by_role("link", name="Say what it holds").click()
    assert_accessible(page)
    page.get_by_label("E: Handy").select_option("Mobile")
    page.get_by_role("button", name="Check the file again").click()
    wait_for_the_job("Mobile: none → 512-555-0160")
    assert not Person.objects.filter(email="new@example.org").exists()

    page.get_by_label("Email an invitation to the 2 people").check()
    page.get_by_role("button", name="Import this file").click()
    wait_for_the_job("2 invitations are on the way")
    assert (pat().title, devices(pat())[1][1]) == ("Chief Nurse", "+15125550160")
    assert set(Notice.objects.values_list("address", flat=True)) == {"pat@example.org", "new@example.org"}
    assert bytes(UploadContent.objects.get().file) == b""

    page.goto("/directory/export/")
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download people").click()
    assert load(download.value.path().read_bytes(), admin).people == {"unchanged": 3}


def test_errors_are_shown_by_row_and_column_and_cannot_be_confirmed(county):
    upload = checked(county, roster({"Jurisdiction": "Harris"}, {"Email": "=1+1", "Jurisdiction": "Travis"}))
    page = shown(county, upload)
    assert "D (Jurisdiction)" in page and "You do not look after Harris County" in page
    assert "Import this file" not in page
    assert act(county, "confirm_upload", upload).status_code == 400

    report = county.get(reverse("upload_report", args=[upload.pk])).content.decode("utf-8-sig")
    errors = [row[1:3] for row in csv.reader(io.StringIO(report)) if row[0] == "error"]
    assert errors == [["2", "D (Jurisdiction)"], ["3", "C (Email)"]]
    corrected = checked(county, roster({}))
    assert list(Upload.objects.all()) == [corrected]


def test_the_admin_can_choose_to_overwrite_corrections(county):
    load(file := roster({"Title": "Nurse", "Jurisdiction": "Travis"}))
    editing.update_person(pat(), pat(), title="Chief Nurse")
    upload = checked(county, file)
    act(county, "upload_corrections", upload, overwrite="")
    assert "corrections, overwritten (1)" in shown(county, upload) and pat().title == "Chief Nurse"
    assert act(county, "confirm_upload", upload, digest="that of the earlier preview").status_code == 400
    act(county, "confirm_upload", upload)
    assert pat().title == "Nurse" and not Notice.objects.exists()


def test_only_what_was_previewed_is_imported(county):
    upload = checked(county, roster({"Title": "Nurse"}))
    load(roster({"Title": "Director", "Jurisdiction": "Travis"}))
    act(county, "confirm_upload", upload)
    assert pat().title == "Director"
    assert "changed after your preview" in (page := shown(county, upload)) and "Title: Director → Nurse" in page
    act(county, "confirm_upload", upload)
    assert pat().title == "Nurse"


def test_a_second_press_invites_nobody_twice(county):
    upload = checked(county, roster({}))
    for _ in range(2):
        assert act(county, "confirm_upload", upload, invite="on").status_code == 302
    assert Notice.objects.count() == 1


def test_a_right_lost_before_the_job_runs_stops_the_import(county, admin):
    upload = checked(county, roster({}))
    uploads.confirm(upload, upload.digest, invite=False)
    admin.grants.all().delete()
    run_job()
    assert Upload.objects.get().stage == "failed" and not Person.objects.filter(email="pat@example.org").exists()


def test_a_sheet_and_an_encoding_are_chosen_in_the_browser(agency):
    upload = checked(agency, xlsx({"Old": ROWS[:1] + ROWS[-1:], "New": ROWS}))
    assert "Choose the sheet" in shown(agency, upload)
    assert '<option value="New">' in agency.get(reverse("upload_columns", args=[upload.pk])).text
    act(agency, "upload_columns", upload, sheet="New")
    assert "Inés Peña" in shown(agency, upload)

    upload = checked(agency, roster({"First Name": "Образец"}).decode().encode("cp1251"))
    assert "Choose the encoding" in shown(agency, upload)
    act(agency, "upload_columns", upload, encoding="cp1251")
    assert "Образец Sample" in shown(agency, upload)


def test_organizations_and_a_partners_directory_take_the_same_path(agency):
    act(agency, "confirm_upload", checked(agency, b"Facility,County\nMercy,Travis", kind="organizations"))
    assert Organization.objects.get().jurisdiction_id == "48453"

    file = document(person("sooner@example.org"))
    assert "An OID is numbers" in send(agency, file, "import_partner_directory", partner="Oklahoma").text
    upload = checked(agency, file, route="import_partner_directory", partner=OKLAHOMA, partner_areas="40")
    act(agency, "confirm_upload", upload)
    assert list(directory(source=OKLAHOMA)) == ["sooner@example.org"]


def test_progress_can_be_watched_and_discarding_stops_the_work(county, monkeypatch):
    send(county, roster(*({"Email": f"p{n}@example.org"} for n in range(2000))))
    upload, seen = Upload.objects.get(), []

    def look(*_):
        seen.append(county.get(reverse("upload", args=[upload.pk]), headers={"HX-Request": "true"}).text)
        county.post(reverse("discard_upload", args=[upload.pk]))

    monkeypatch.setattr("directory.imports.roster_plan.RosterPlanner._find_alternates", look)
    monkeypatch.setattr("directory.imports.roster_plan.RosterPlanner._add", look)
    run_job()
    assert len(seen) == 1 and "Reading rows: " in seen[0] and 'max="2001"' in seen[0]
    assert not UploadContent.objects.exists()


def test_a_file_is_taken_over_from_a_dead_engine_but_not_for_ever(county):
    for tries, stage in [(1, "checked"), (2, "failed")]:
        send(county, roster({}))
        Upload.objects.filter(stage="checking").update(tries=tries, held_until=timezone.now() + uploads.LEASE)
        run_job()
        assert Upload.objects.first().stage == "checking"
        with time_machine.travel(timezone.now() + 2 * uploads.LEASE):
            run_job()
        assert Upload.objects.first().stage == stage
    assert "stopped twice" in shown(county, Upload.objects.first())


def test_files_are_forgotten_after_a_week(county):
    checked(county, roster({}))
    for days, left in [(6, 1), (8, 0)]:
        with time_machine.travel(timezone.now() + timedelta(days=days)):
            uploads.delete_old_uploads()
        assert UploadContent.objects.count() == left


def test_an_empty_a_large_or_one_more_file_than_may_wait_is_refused(county, monkeypatch):
    assert "This file is empty" in send(county, b"").text
    monkeypatch.setattr(uploads, "MAX_WAITING", 1)
    send(county, roster({}))
    assert "Import or discard one first" in send(county, roster({})).text
    monkeypatch.setattr(limits, "SPREADSHEET_BYTES", 100)
    assert "larger than the limit" in send(county, CLEAN.encode()).text
    assert Upload.objects.count() == 1


def test_an_upload_is_its_owners_alone_and_partner_files_are_the_agencys(people, county, agency):
    upload = checked(county, roster({}))
    for route in ["upload", "upload_columns", "upload_corrected", "upload_report"]:
        assert agency.get(reverse(route, args=[upload.pk])).status_code == 404
    for route in ["confirm_upload", "discard_upload", "upload_corrections"]:
        assert act(agency, route, upload).status_code == 404
    for route in ["import_partner_directory", "export_dsml"]:
        assert (county.get(reverse(route)).status_code, agency.get(reverse(route)).status_code) == (403, 200)
    sender = people.client(people.person(rights=["send"]))
    for route in ["import_directory", "export_people", "export_organizations"]:
        assert sender.get(reverse(route)).status_code == 403


def test_a_corrected_file_keeps_the_choices_for_columns_that_are_still_where_they_were(county):
    person = {"Handy": "555-0160", "Badge": "7", "Post": "Nurse"}
    first = checked(county, roster(person), remove_other_roles="on")
    ours = dict(zip("ABCDEF", ["First Name", "Last Name", "Email", "Mobile", "", "Title"], strict=True))
    act(county, "upload_columns", first, **{f"column_{letter}": name for letter, name in ours.items()})
    assert "has no area code" in shown(county, first) and "not read" not in shown(county, first)
    assert "Has errors" in county.get(reverse("import_directory")).text
    assert "This file is empty" in act(county, "upload_corrected", first, file=SimpleUploadedFile("2.csv", b"")).text

    file = roster({"Handy": "512-555-0160", "Badge": "7", "Shoe size": "9"})
    act(county, "upload_corrected", first, file=SimpleUploadedFile("second.csv", file))
    second = Upload.objects.get()
    assert (second.name, second.options["remove_other_roles"]) == ("second.csv", True)
    assert "1 column is not read: <b>Shoe size</b>" in shown(county, second)
    assert "Has errors" not in county.get(reverse("import_directory")).text
    act(county, "confirm_upload", second)
    assert (pat().title, devices(pat())[1][1]) == ("", "+15125550160")


def test_a_corrected_file_that_is_refused_leaves_the_first_in_place(county, monkeypatch):
    first = checked(county, roster({}))
    monkeypatch.setattr(uploads, "MAX_WAITING", 0)
    assert "discard one first" in act(county, "upload_corrected", first, file=SimpleUploadedFile("2.csv", b"x")).text
    assert Upload.objects.get() == first


def test_a_columns_example_is_not_the_heading_of_a_section(county):
    upload = checked(county, b"Name,Email\nCLINICS,\nPat Sample,pat@example.org\n")
    assert "Such as “Pat Sample”" in county.get(reverse("upload_columns", args=[upload.pk])).text


def test_a_file_that_a_dead_engine_had_stored_is_not_called_unimported(county, admin):
    upload = checked(county, roster({}))
    load(roster({}), admin)
    Upload.objects.update(stage="importing", tries=1)
    run_job()
    page = shown(county, upload)
    assert "may have stored it" in page and "nothing to import" in page and "was not imported" not in page
