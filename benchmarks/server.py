"""A real `scgweb serve` on a free loopback port, for benchmarks and tests."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import requests

MANAGE = (sys.executable, str(Path(__file__).resolve().parent.parent / "manage.py"))
Found = TypeVar("Found")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for(find: Callable[[], Found | None], timeout_s: float = 180, every_s: float = 0.05) -> Found:
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with suppress(requests.ConnectionError):
            if found := find():
                return found
        time.sleep(every_s)
    raise TimeoutError(f"Nothing came within {timeout_s} s.")


def launch_chromium(playwright: Any) -> Any:
    names = (os.environ.get("SCGWEB_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise FileNotFoundError("needs Chromium: install it, or set SCGWEB_CHROMIUM to its path")
    return playwright.chromium.launch(executable_path=path, args=_QUIET)


class Api:
    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = url, token

    def request(self, method: str, path: str, **options: Any) -> requests.Response:
        headers = {"Authorization": f"Bearer {self.token}"}
        return requests.request(method, f"{self.url}/api/v1/{path}", headers=headers, timeout=300, **options)

    def __call__(self, method: str, path: str, **options: Any) -> Any:
        response = self.request(method, path, **options)
        if not response.ok:
            raise RuntimeError(f"{method} {path} answered {response.status_code}: {response.text[:500]}")
        return response.json() if response.content else None

    def upload(self, study: int, paths: Iterable[Path], subject: str = "S1", **fields: Any) -> int:
        with ExitStack() as stack:
            files = [("files", (path.name, stack.enter_context(path.open("rb")))) for path in paths]
            data = {"study": study, "subject": subject, **fields}
            return int(self("POST", "recordings/", data=data, files=files)["id"])

    def settled(self, recording: int, *, every_stage: bool = False, timeout_s: float = 180) -> dict[str, Any]:
        def look() -> dict[str, Any] | None:
            found = self("GET", f"recordings/{recording}/")
            states = {found["status"], *(found["stages"].values() if every_stage else ())}
            return None if states & {"queued", "pending", "running"} else found

        return wait_for(look, timeout_s)


class Server:
    def __init__(self, folder: Path, *, command: Sequence[str] = MANAGE, **environment: str) -> None:
        self.folder, self.command, self.port = folder, command, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / "server.log"
        own = dict.fromkeys(("DATABASE_URL", "BROKER_URL", "SCGWEB_S3_BUCKET"), "")
        own["SCGWEB_DATA_DIR"] = str(folder / "data")
        self.environment = {**os.environ, **own, **environment}

    def spawn(self, *arguments: str) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [*self.command, *arguments],
                env=self.environment,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def start(self, *arguments: str) -> Self:
        self.process = self.spawn("serve", "--no-browser", f"--port={self.port}", *arguments)
        wait_for(self._answers)
        return self

    def _answers(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"The server ended:\n{self.log.read_text()}")
        return requests.get(f"{self.url}/healthz", timeout=180).ok

    def manage(self, *arguments: str) -> str:
        done = subprocess.run(
            [*self.command, *arguments],
            env=self.environment,
            cwd=self.folder,
            input="",
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        return done.stdout

    def add_user(self, name: str, *arguments: str) -> Api:
        return Api(self.url, self.manage("adduser", name, *arguments).split()[-1])

    def session_key(self, name: str) -> str:
        user = f"User.objects.get(username={name!r})"
        script = f"from django.test import Client; c = Client(); c.force_login({user})"
        return self.manage("shell", "-c", f"{script}; print(c.session.session_key)").split()[-1]

    def logged_in_page(self, browser: Any, name: str) -> Any:
        context = browser.new_context(viewport={"width": 1400, "height": 950})
        context.add_cookies([{"name": "scgweb_session", "value": self.session_key(name), "url": self.url}])
        return context.new_page()

    def first_link(self) -> str:
        return str(re.findall(r"http://\S+/welcome/\S+", self.log.read_text())[-1])

    def stop(self) -> int:
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(30)

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.kill()
