from typing import Any

from django import forms

from mes.common.wording import day_ending_at, until


class DueTimesForm(forms.ModelForm):
    """A date picker shows the end of a day as midnight of the next, so the help says which day that ends."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in ("due", "deadline"):
            if (time := getattr(self.instance, name)) and day_ending_at(time) and not self.is_bound:
                self.fields[name].help_text = f"This is the end of {until(time)}. {self.fields[name].help_text}"
