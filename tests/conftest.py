import contextlib
import gc
import os
import signal

import pytest
from captures import NO_CAPTURE
from hypothesis import HealthCheck, settings
from stalls import STALLED

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# As the `precess` command does, and for the same reasons.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(20_000)


def pytest_collection_modifyitems(items):
    """The manual's pages are the longest tests. At the end, one would keep a worker alone."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


def pytest_collection_finish():
    gc.freeze()  # the modules and tests stay to the end, so no collection needs to visit them


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_checkout(tmp_path_factory):
    """There, a subprocess would import the sources and not the installed build."""
    with contextlib.chdir(tmp_path_factory.mktemp("cwd")):
        yield


def _fail_if_wrongly_skipped(report):
    """CI installs every tool, so there only a capture or a stalled host may skip a test."""
    if report.skipped and os.environ.get("PRECESS_REQUIRE_TOOLS"):
        reason = report.longrepr[2]
        if NO_CAPTURE not in reason and STALLED not in reason:
            report.outcome, report.longrepr = "failed", f"CI must run this test. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_wrongly_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_wrongly_skipped((yield))
