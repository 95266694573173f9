from typing import Any

from django import forms

from mes.common.wording import day_ending_at, until


class DueTimesForm(forms.ModelForm):
    """The base of the order forms.

    A date picker shows the end of a day as 00:00 of the next, so the help text says which day is meant.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["release"].label = "Earliest start"
        for name in ("due", "deadline"):
            if (time := getattr(self.instance, name)) and day_ending_at(time) and not self.is_bound:
                self.fields[name].help_text = f"This is the end of {until(time)}. {self.fields[name].help_text}"
