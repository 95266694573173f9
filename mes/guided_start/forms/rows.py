"""What the forms that are rows of a table share."""

from typing import Any

from django import forms


class Row(forms.BaseForm):
    """A form whose inputs stand in a table's cells, where they have no label beside them.

    A new row counts as empty if only the fields named in `prefilled` have values.
    """

    prefilled: tuple[str, ...] = ()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name, field in self.fields.items():
            field.widget.attrs.setdefault("aria-label", self[name].label)

    def has_changed(self) -> bool:
        return bool(set(self.changed_data) - set(self.prefilled if self.empty_permitted else ()))
