import os
from pathlib import Path

import pytest

# Thread pools spin against each other, and against the servers that tests start.
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(pool, "1")

pytest_plugins = ["tests.cast"]


@pytest.fixture(scope="session")
def corpus():
    """The folder of real recordings."""
    folder = os.environ.get("SCGWEB_CORPUS")
    if not folder:
        pytest.skip("needs the real recordings: set SCGWEB_CORPUS to their folder")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("SCGWEB_FAIL_ON_SKIP"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which SCGWEB_FAIL_ON_SKIP forbids: {report.longrepr}"
    return report
