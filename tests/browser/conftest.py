import pytest
from playwright.sync_api import expect

from tests.browser.workbench import CHROMIUM, LAPTOP, PATIENCE_MS, Workbench, browsing, serving

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        pytest.skip("there is no chromium on the PATH")
    with browsing() as chromium:
        yield chromium


@pytest.fixture(scope="session")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="session")
def url(browser, server_folder):
    with serving(server_folder) as address:
        yield address


@pytest.fixture(scope="session")
def context(browser):
    """Shared, so that megabytes of scripts are fetched and compiled once."""
    return browser.new_context(viewport=LAPTOP)


@pytest.fixture
def new_tab(context, url, server_folder):
    """A new user's tab, yet to be opened. A fault in the browser or on the server fails the test."""
    log = server_folder / "server.log"
    logged = log.stat().st_size
    context.clear_cookies()
    workbench = Workbench(context.new_page(), url)
    yield workbench
    workbench.page.evaluate("localStorage.clear()")
    for page in context.pages:
        page.close()
    assert workbench.problems == []
    update = log.read_bytes()[logged:].decode()
    assert "Traceback" not in update, update


@pytest.fixture
def bench(new_tab):
    """Sioux Falls, solved: it is quicker than the first screen."""
    return new_tab.open("sioux-falls")


@pytest.fixture
def first_screen(new_tab):
    """What a new user sees, solved."""
    return new_tab.open()
