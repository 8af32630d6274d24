"""Real PostgreSQL and Redis servers on free loopback ports, for benchmarks and tests.

`python -m benchmarks.services COMMAND...` runs a command with SCGWEB_TEST_DATABASE_URL set to a new server.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any, Self

from benchmarks.server import free_port, wait_for


def _postgres_programs() -> Path | None:
    installed = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(installed, key=lambda path: float(path.parts[-3]), default=None) or shutil.which("initdb")
    return Path(newest).resolve().parent if newest else None


class _Service:
    stop_signal = signal.SIGTERM

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.port = folder, free_port()
        self.log = folder / f"{type(self).__name__.lower()}.log"
        self.process: subprocess.Popen[bytes] | None = None

    def _launch(self, command: list[str], probe: list[str], **options: Any) -> Self:
        with self.log.open("ab") as log:
            self.process = process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options
            )

        def answers() -> bool:
            if process.poll() is not None:
                raise RuntimeError(f"{command[0]} ended:\n{self.log.read_text()}")
            return subprocess.run(probe, capture_output=True).returncode == 0

        wait_for(answers, 60)
        return self

    def start(self) -> Self:
        raise NotImplementedError

    def stop(self) -> None:
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait(60)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *error: object) -> None:
        self.stop()


class Redis(_Service):
    """Keeps nothing on disk, so it is empty after `stop` and `start`."""

    @staticmethod
    def available() -> bool:
        return shutil.which("redis-server") is not None

    @property
    def url(self) -> str:
        return f"redis://127.0.0.1:{self.port}/0"

    def start(self) -> Self:
        return self._launch(
            ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""],
            ["redis-cli", "-h", "127.0.0.1", "-p", str(self.port), "ping"],
            cwd=self.folder,
        )


class Postgres(_Service):
    """Keeps its databases across `stop` and `start`, until the `with` block ends."""

    stop_signal = signal.SIGINT  # Does not wait for clients to leave.

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._programs = _postgres_programs() or Path()
        self._client = ["--host=127.0.0.1", f"--port={self.port}", "--username=postgres"]
        self._cluster = folder.resolve() / "postgres"
        self._owner: dict[str, Any] = {}
        if os.geteuid() == 0:
            # PostgreSQL refuses to run as root, and its own user cannot enter root's private folders.
            self._cluster = Path(tempfile.mkdtemp(prefix="scgweb-postgres-"))
            shutil.chown(self._cluster, "postgres", "postgres")
            self._owner = {"user": "postgres", "group": "postgres", "extra_groups": [], "cwd": self._cluster}

    @staticmethod
    def available() -> bool:
        return _postgres_programs() is not None

    @property
    def url(self) -> str:
        return self._url("postgres")

    def _url(self, database: str) -> str:
        return f"postgres://postgres@127.0.0.1:{self.port}/{database}"

    def _command(self, program: str, *arguments: str) -> list[str]:
        return [str(self._programs / program), *arguments]

    def start(self) -> Self:
        cluster = ("-D", str(self._cluster))
        if not (self._cluster / "PG_VERSION").exists():
            options = ("--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
            initdb = self._command("initdb", *cluster, *options)
            subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **self._owner)
        return self._launch(
            self._command("postgres", *cluster, "-h", "127.0.0.1", "-p", str(self.port), "-k", ""),
            self._command("pg_isready", *self._client),
            **self._owner,
        )

    def new_database(self) -> str:
        name = f"scgweb_{uuid.uuid4().hex[:12]}"
        subprocess.run(self._command("createdb", *self._client, name), check=True)
        return self._url(name)

    def __exit__(self, *error: object) -> None:
        self.stop()
        shutil.rmtree(self._cluster, ignore_errors=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, Postgres(Path(scratch)) as postgres:
        status = subprocess.call(sys.argv[1:], env={**os.environ, "SCGWEB_TEST_DATABASE_URL": postgres.url})
    sys.exit(status)
