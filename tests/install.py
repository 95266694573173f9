"""`python -m tests.install wheel|git`: install the package into a clean environment and use it as a newcomer would.

It needs the package index, so it is no part of the test command. As root, it uses the installation as `nobody`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tests.live.processes import ROOT, Processes, wait_for


def install(source, folder):
    """With the system's Python if that will do: another user may not be able to reach this one."""
    python = shutil.which("python3", path=os.defpath)
    if not python or subprocess.run([python, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"]).returncode:
        python = sys.executable
    subprocess.run([python, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        [package] = folder.glob("flowline-*.whl")
    subprocess.run([*pip, "--python", folder / "venv/bin/python", "install", package], check=True)


def use(folder):
    (home := folder / "home").mkdir()
    options = {"cwd": home, "env": {"HOME": str(home), "PATH": os.defpath}}
    if os.geteuid() == 0:
        folder.chmod(0o755)
        shutil.chown(home, options.setdefault("user", "nobody"))
    with Processes(folder) as processes:
        command = [folder / "venv/bin/flowline", "serve", "--port", 0]
        url, link = processes.start(command, r"(http://\S+:\d+)(/accounts/setup/\S+)", **options)[1].groups()
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

        def read(address, form=None):
            with browser.open(address, form and urlencode(form).encode()) as response:
                return response.url, response.read().decode(errors="replace")

        form = {
            "csrfmiddlewaretoken": re.search(r'token" value="(\w+)', read(url + link)[1])[1],
            "username": "anna",
            "demo": "on",
        }
        run = read(url + link, form | dict.fromkeys(["password1", "password2"], "a long pass phrase"))[0]
        page = wait_for(lambda: "/plans/" in (found := read(run))[0] and found[1], "the demo's plan")
        assert "200 pallets" in page
        files = re.findall(r'"(/static/[^"]+)"', page + read(f"{url}/admin/")[1] + read(f"{url}/api/v1/docs")[1])
        assert {"/static/flowline.css", "/static/plotly/plotly.min.js"} <= set(files)
        assert all(read(url + file)[1] for file in files)
    script = "import scheduler as s; print(s.solve(s.generate_line(3)).status)"
    assert subprocess.check_output([folder / "venv/bin/python", "-c", script], **options) == b"optimal\n"
    assert subprocess.check_output([folder / "venv/bin/flowline", "--version"], **options).startswith(b"Flowline ")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        install(sys.argv[1], Path(name))
        use(Path(name))
    print(f"The installation from {sys.argv[1]} works.")
