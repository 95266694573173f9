from django.apps import AppConfig
from django.db.models import CharField, TextField

from mes.common.search import ContainsInAnyCase


class ServerConfig(AppConfig):
    name = "mes.server"

    def ready(self) -> None:
        for field in (CharField, TextField):
            field.register_lookup(ContainsInAnyCase, "icontains")
