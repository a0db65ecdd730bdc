import pytest

from tests.console.browser import checked_page, chromium


@pytest.fixture
def page():
    with chromium() as browser, checked_page(browser) as page:
        yield page
