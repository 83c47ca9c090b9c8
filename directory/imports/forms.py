"""Forms for uploading a file, and for saying how to read it."""

from typing import Any

from django import forms
from django.core.validators import RegexValidator

from directory.imports.columns import ORGANIZATIONS, ROSTER
from directory.imports.decoding import ENCODINGS
from directory.imports.dsml.partner_import import OID
from directory.imports.models import FileKind, Upload
from directory.pickers import JurisdictionPicker
from foundation.forms import LineField

_NO_FILE = {"required": "Choose a file.", "empty": "This file is empty."}
_SPREADSHEETS = forms.FileInput(attrs={"accept": ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt"})


class SpreadsheetForm(forms.Form):
    kind = forms.ChoiceField(
        label="What does the file list?",
        choices=[(kind.value, kind.label) for kind in (FileKind.ROSTER, FileKind.ORGANIZATIONS)],
        initial=FileKind.ROSTER,
        widget=forms.RadioSelect,
    )
    file = forms.FileField(
        label="File",
        help_text="Excel, OpenDocument, CSV or TSV, up to 50 MB.",
        error_messages=_NO_FILE,
        widget=_SPREADSHEETS,
    )
    remove_other_roles = forms.BooleanField(
        label="End roles that the file does not list",
        help_text="Only for the people in the file. Otherwise roles are added and none is ended.",
        required=False,
    )


class CorrectedFileForm(forms.Form):
    file = forms.FileField(
        label="Corrected file",
        help_text="It takes this one's place, and keeps what you said about its columns.",
        error_messages=_NO_FILE,
        widget=_SPREADSHEETS,
    )


class PartnerFileForm(forms.Form):
    file = forms.FileField(label="DSML file", help_text="Up to 50 MB.", error_messages=_NO_FILE)
    partner = LineField(
        label="The partner's OID",
        help_text="Such as 2.16.840.1.114222.4.1.9999. This file replaces the last one with the same OID.",
        max_length=128,
        validators=[RegexValidator(rf"^{OID.pattern}\Z", "An OID is numbers joined by dots.")],
    )
    partner_areas = JurisdictionPicker(
        label="Where may they list people? (optional)",
        help_text="Left empty, any state but ours. Our alerts to these places will reach the people listed.",
        required=False,
    )


class ColumnMappingForm(forms.Form):
    """How to read a file: its sheet, its encoding, and what each of its columns holds."""

    def __init__(self, upload: Upload, data: Any = None) -> None:
        super().__init__(data, label_suffix="")
        self.options, summary = upload.options, upload.summary
        if sheets := summary["sheets"]:
            self._choice("sheet", "Sheet", [("", "Find it for me"), *((name, name) for name in sheets)])
        if summary["asks_encoding"]:
            self._choice("encoding", "Encoding", [("", "Find it for me"), *ENCODINGS.items()])
        layout = ORGANIZATIONS if upload.kind == FileKind.ORGANIZATIONS else ROSTER
        for heading in summary["headings"]:
            self.fields[f"column_{heading['letter']}"] = forms.ChoiceField(
                label=f"{heading['letter']}: {heading['text'] or 'No heading'}",
                choices=[("", "Do not read it"), *((name, name) for name in layout.by_name)],
                initial=heading["read_as"],
                required=False,
            )
        self.headings = {heading["letter"]: heading["text"] for heading in summary["headings"]}
        self.examples = {f"column_{heading['letter']}": heading["example"] for heading in summary["headings"]}

    def _choice(self, name: str, label: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name] = forms.ChoiceField(label=label, choices=choices, initial=self.options[name], required=False)

    def rows(self) -> list[tuple[forms.BoundField, str]]:
        return [(self[name], example) for name, example in self.examples.items()]

    def chosen(self) -> dict[str, object]:
        given = self.cleaned_data
        return {
            "sheet": given.get("sheet", ""),
            "encoding": given.get("encoding", ""),
            "columns": {letter: given[f"column_{letter}"] for letter in self.headings},
            "headings": self.headings,
        }
