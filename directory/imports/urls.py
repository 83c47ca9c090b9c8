from django.urls import path

from directory.imports.views import exporting, importing

urlpatterns = [
    path("directory/export/", exporting.choose, name="export_directory"),
    path("directory/export/people.csv", exporting.people, name="export_people"),
    path("directory/export/organizations.csv", exporting.organizations, name="export_organizations"),
    path("directory/export/directory.xml", exporting.dsml, name="export_dsml"),
    path("directory/import/people.csv", exporting.blank_people, name="blank_roster"),
    path("directory/import/organizations.csv", exporting.blank_organizations, name="blank_organizations"),
    path("directory/import/", importing.start, name="import_directory"),
    path("directory/import/partner/", importing.start_partner, name="import_partner_directory"),
    path("directory/import/<int:pk>/", importing.show, name="upload"),
    path("directory/import/<int:pk>/columns/", importing.reading, name="upload_columns"),
    path("directory/import/<int:pk>/corrected/", importing.corrected_file, name="upload_corrected"),
    path("directory/import/<int:pk>/corrections/", importing.corrections, name="upload_corrections"),
    path("directory/import/<int:pk>/confirm/", importing.confirm, name="confirm_upload"),
    path("directory/import/<int:pk>/discard/", importing.discard, name="discard_upload"),
    path("directory/import/<int:pk>/report.csv", importing.report, name="upload_report"),
]
