import pytest


@pytest.fixture
def opened(browser):
    """Open a report with no network. A script error, a dialog or a request fails the test."""

    def open_report(path, width=1280):
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        page.on("request", lambda request: request.url.startswith("file:") or troubles.append(request.url))
        page.set_default_timeout(180_000)  # It only ends a test that would hang.
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-state=complete]")
        return page

    troubles = []
    yield open_report
    assert troubles == []
