from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import CommandError

from mes.accounts.models import issue_token
from mes.common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Print a new token for the API, which acts with its account's role."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("--name", default="Command line", help="what will use it")

    def handle(self, *arguments: Any, account: str, name: str, **options: Any) -> None:
        if (user := User.objects.filter(username=account, is_active=True).first()) is None:
            raise CommandError(f'There is no active account "{account}". Add it in the admin console.')
        self.stdout.write(issue_token(user, name[:100]))
