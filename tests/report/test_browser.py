"""The report in Chromium. Run with: pytest -m browser"""

import shutil

import pytest

import loglin as ll
from tests.plots.geometry import LONG

pytestmark = pytest.mark.browser

SCRIPT = "<script>document.title='broken'</script>"
_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium")
    assert program, "These tests need chromium on PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET.split())


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    first, second, _ = LONG.levels.items()
    table = ll.Table(LONG, dict([first, second, ("tag", [SCRIPT, "<img src=x>"])]))
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(ll.analyze(table, "tag").to_html())
    return path.as_uri()


@pytest.mark.parametrize(("width", "media"), [(1280, "screen"), (360, "screen"), (660, "print")])
def test_the_page_fits_and_shows_labels_as_text(browser, address, width, media):
    page, requests = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.emulate_media(media=media)
    page.goto(address)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("document.scripts.length") == 0 and page.title() != "broken"
    assert page.locator("#data th", has_text=SCRIPT).is_visible()
    sizes = page.evaluate(
        "[...document.images].map(i => [i.naturalWidth, i.getBoundingClientRect().width])"
    )
    assert len(sizes) >= 3
    # A picture shrunk by much would have labels too small to read. Paper takes smaller ones.
    least = 0.75 if media == "print" else 0.85
    assert all(least * natural <= shown <= width for natural, shown in sizes)
