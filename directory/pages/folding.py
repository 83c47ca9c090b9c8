from django import forms


class FoldingForm(forms.Form):
    """A form that collapses its seldom-needed fields. They are expanded when any of them has a value or an error."""

    template_name = "directory/folding_form.html"
    fold_label = "More details"
    folded: tuple[str, ...] = ()

    def unfolded_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name not in self.folded]

    def folded_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name in self.folded]

    def is_unfolded(self) -> bool:
        return any(row.errors or row.value() not in (None, "", row.field.initial) for row in self.folded_fields())
