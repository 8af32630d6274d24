"""./run, with a real pip that is given a few made-up packages and no index."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path):
    shutil.copy(ROOT / "run", tmp_path)
    (tmp_path / "manage.py").write_text("import plain; print('managed')")
    with zipfile.ZipFile(tmp_path / "plain-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("plain.py", "")
        wheel.writestr("plain-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: plain\nVersion: 1.0\n")
        wheel.writestr(
            "plain-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr("plain-1.0.dist-info/RECORD", "")

    def with_requirements(requirements, lock):
        (tmp_path / "requirements.txt").write_text(f"{requirements}\ntorch==2.13.0\n")
        (tmp_path / "requirements.lock").write_text(lock)
        offline = {"PATH": os.environ["PATH"], "PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
        environment = offline | {"PIP_FIND_LINKS": str(tmp_path)}
        return subprocess.run(
            [sys.executable, tmp_path / "run", "manage"], env=environment, capture_output=True, text=True
        )

    return with_requirements


def test_it_goes_on_without_torch_and_names_what_else_has_no_release(run, tmp_path):
    done = run("plain>=1", "plain==2.0")
    assert done.stdout == "managed\n"
    assert "nearest that do" in done.stderr
    assert "Going on without PyTorch" in done.stderr
    assert ("GPU libraries" in done.stderr) == (sys.platform == "linux")
    assert "torch has no release" in (tmp_path / ".venv/without-torch").read_text()
    assert run("plain>=1", "plain==2.0").stderr == ""
    failed = run("absent>=1", "")
    assert failed.returncode
    assert "absent has no release for this system" in failed.stderr
    assert "network" not in failed.stderr


@pytest.mark.parametrize(
    ("output", "named"),
    [
        (
            "ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device",
            "disk is full",
        ),
        (
            "Retrying after NewConnectionError(...)\nERROR: No matching distribution found for Django",
            "network",
        ),
        ("ERROR: Failed building wheel for llvmlite", "llvmlite has no ready build"),
    ],
)
def test_a_failed_install_is_given_its_true_cause(output, named):
    assert named in runpy.run_path(str(ROOT / "run"))["cause_in"](output)


def test_the_lock_holds_a_version_within_every_range():
    locked = dict(
        re.findall(
            r"(?m)^([\w.-]+)==(.*)", (ROOT / "requirements.lock").read_text().lower().replace("_", "-")
        )
    )
    for requirement in map(
        Requirement, runpy.run_path(str(ROOT / "run"))["listed_in"]("requirements-dev.txt")
    ):
        assert locked[requirement.name.lower()] in requirement.specifier


def test_compiled_kernels_are_kept_in_the_data_folder(tmp_path):
    script = "from analysis.marks import tracking; import numba; print(numba.config.CACHE_DIR)"
    environment = {"SCGWEB_DATA_DIR": str(tmp_path), "HOME": "/nonexistent"}
    command = [sys.executable, ROOT / "manage.py", "shell", "-c", script]
    assert subprocess.check_output(command, env=environment, text=True).split()[-1] == str(
        tmp_path / "kernels"
    )
    assert list((tmp_path / "kernels").glob("marks_*"))
