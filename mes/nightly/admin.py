from django import forms
from django.contrib import admin

from mes.nightly.models import NightlyJob
from mes.plant.admin_parts import ForAdministrators, SingleAdmin


class NightlyJobForm(forms.ModelForm):
    class Meta:
        labels = {"releases": "Release the plan automatically", "keep_days": "Days to keep drafts"}
        help_texts = {
            "drop_folder": "A folder on the server. Its workbooks and CSV files are imported first, and then moved "
            'into its subfolder "imported".',
            "encoding": "For CSV files that are not Unicode, such as windows-1250. Needed only if the import fails "
            "and asks for it.",
        }


@admin.register(NightlyJob)
class NightlyJobAdmin(ForAdministrators, SingleAdmin):
    """Only administrators may edit the job, because its drop folder is a path on the server."""

    form = NightlyJobForm
