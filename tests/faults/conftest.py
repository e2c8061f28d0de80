from pathlib import Path

import pytest

from tests.browser.conftest import browser, chromium, faults, new_page  # noqa: F401
from tests.faults.setups import Cluster, Embedded
from tests.faults.trial import BATCHES, Trial


@pytest.fixture(scope="module")
def survey(example_rows, example_days, tmp_path_factory):
    """The example's stations, and its first days, each of which is a batch."""
    path = tmp_path_factory.mktemp("faults") / "survey.csv"
    path.write_text(example_rows(slice(BATCHES)))
    return example_days.stations, path


@pytest.fixture(scope="module", params=[Embedded, Cluster], ids=["embedded", "cluster"])
def setup(request, tmp_path_factory):
    """All the faults strike one installation, one after another."""
    with request.param(tmp_path_factory.mktemp("setup")) as setup:
        setup.start()
        yield setup


@pytest.fixture(scope="module")
def undisturbed(setup, survey):
    trial = Trial(setup, survey)
    trial.upload()
    orbits, links, solutions = catalog = trial.catalog()
    assert min(orbits.count("\n"), links.count("\n"), len(solutions)) > 50
    assert len(trial.checkpoints()) == BATCHES
    return catalog


@pytest.fixture
def trial(setup, survey, undisturbed):
    """Whatever befalls it, all that was uploaded before stays, and no process prints a traceback."""
    setup.mend()
    uploads = "select upload_id, length(content) from observations_original"
    before, printed = set(setup.query(uploads)), setup.output.count("Traceback")
    yield Trial(setup, survey)
    assert before <= set(setup.query(uploads))
    assert setup.output.count("Traceback") == printed, setup.output


def pytest_itemcollected(item):
    """Most faults strike the embedded pair in every run, and the cluster in a long one."""
    is_usual = item.originalname.startswith(("test_the_worker_is_killed", "test_postgresql", "test_the_queue"))
    if item.callspec.params["setup"] is Cluster and not is_usual:
        item.add_marker(pytest.mark.long)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """These take longest, so they begin first, and the others run beside them."""
    own = [item for item in items if item.path.parent == Path(__file__).parent]
    items[:] = [*(item for item in own if not _lacks_its_setup(item)), *(item for item in items if item not in own)]


def _lacks_its_setup(test):
    """One that asks for `cluster` does not apply to the embedded pair."""
    return "cluster" in test.fixturenames and test.callspec.params["setup"] is Embedded


@pytest.fixture
def cluster(setup):
    return setup
