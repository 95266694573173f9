"""What each released format version left behind. `record.py` writes a version's folder, and nothing edits it."""

import json
import lzma
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from tests.promises.installation import Site, new_database

HERE = Path(__file__).parent
DATABASES = ("sqlite", "postgresql")


@dataclass(frozen=True)
class Version:
    folder: Path

    def __str__(self):
        return self.folder.name

    def read(self, name):
        content = (self.folder / name).read_bytes()
        return lzma.decompress(content) if name.endswith(".xz") else content

    def write(self, name, content):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(lzma.compress(content) if name.endswith(".xz") else content)

    def load(self, name):
        return json.loads(self.read(name))

    def save(self, name, value):
        self.write(name, json.dumps(value, indent=1, ensure_ascii=False).encode() + b"\n")

    def empty_site(self, processes, postgresql=None):
        """Today's code, at the moment when the version was recorded. `postgresql` is a server's URL."""
        return Site(processes, self.load("release.json")["now"], new_database(postgresql) if postgresql else "")

    def site(self, processes, postgresql=None):
        """The same, with the database as the release left it."""
        site = self.empty_site(processes, postgresql)
        if postgresql:
            with site.connect() as database:
                database.execute(self.read("postgresql/dump.sql.xz"))
        else:
            site.sqlite_file.write_bytes(self.read("sqlite/database.sqlite3.xz"))
        return site


VERSIONS = [Version(folder) for folder in sorted(HERE.glob("version_*"))]


def interface_of(site):
    """Of the site's checkout."""
    done = subprocess.run([sys.executable, HERE / "interface.py"], capture_output=True, text=True, **site.options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
