from django.contrib import admin

from mes.nightly.models import NightlyJob
from mes.plant.admin_parts import ForAdministrators, SingleAdmin


@admin.register(NightlyJob)
class NightlyJobAdmin(ForAdministrators, SingleAdmin):
    """Only administrators: its drop folder is a path on the server."""
