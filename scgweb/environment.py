"""The data folder and the secret key kept in it."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def data_dir() -> Path:
    default = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "scgweb"
    folder = Path(os.environ.get("SCGWEB_DATA_DIR") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "scratch").mkdir(exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    if given := os.environ.get("SCGWEB_SECRET_KEY"):
        return given
    path = folder / "secret-key"
    if not path.exists():
        # A link is atomic and never replaces, so processes that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    return path.read_text().strip()


def listed(name: str) -> list[str]:
    return [item.strip() for item in os.environ.get(name, "").split(",") if item.strip()]
