import os
from importlib.util import find_spec
from pathlib import Path

import pytest

# Thread pools spin against each other, and against the servers that tests start.
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(pool, "1")

pytest_plugins = ["tests.cast"]

NEED_TORCH = (
    "browser/test_library",
    "scgweb/library/test_factors",
    "scgweb/library/test_sessions",
    "scgweb/test_access.py::test_the_owner_reaches",
    "upgrade/test_released",
)

# They need no server, browser or PyTorch, and together take about a minute.
QUICK = (
    "analysis/readers/",
    "analysis/results/test_statistics",
    "analysis/agreement/",
    "analysis/test_pipeline",
    "analysis/beats/test_r_peaks",
    "analysis/rhythm/test_hrv",
    "analysis/test_filters",
    "analysis/classify/test_pep",
    "scgweb/test_uploads",
    "scgweb/test_variables",
    "scgweb/test_members",
    "scgweb/test_results",
    "scgweb/test_jobs",
    "annotations/test_report",
    "annotations/test_exports",
    "frontend/",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    has_torch = find_spec("torch") is not None
    for item in items:
        if not has_torch and item.nodeid.removeprefix("tests/").startswith(NEED_TORCH):
            item.add_marker(pytest.mark.skip(reason="needs PyTorch"))
        if item.nodeid.removeprefix("tests/").startswith(QUICK):
            item.add_marker(pytest.mark.quick)
    # Those that start servers take longest, and so must not come last to a process that is alone by then.
    items.sort(
        key=lambda item: not item.nodeid.startswith(("tests/deployment", "tests/upgrade", "tests/browser"))
    )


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
