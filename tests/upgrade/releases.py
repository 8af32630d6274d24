"""The released commits, and how to run their code."""

import io
import subprocess
import tarfile
from pathlib import Path

import pytest

RELEASES = ("44d086e", "c1b5116")  # Add each release's commit here.
ROOT = Path(__file__).resolve().parents[2]


def check_out(commit, folder):
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"needs git and a clone with the history back to {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as tree:
        tree.extractall(folder, filter="data")
    return folder
