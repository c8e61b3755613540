"""Every page of the built site, on a phone."""

import pytest

from tests.browser.driver import PHONE
from tests.browser.pages import (
    PAGES,
    SITE,
    broken_links,
    clipped_maths,
    sideways_scroll,
    unrendered_maths,
)

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("name", [*PAGES, "search.html", "genindex.html"])
def test_page_is_sound(site, tab, name):
    page = tab.page
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/{name}")
    assert unrendered_maths(page) == []
    assert clipped_maths(page) == []
    assert sideways_scroll(page) == 0
    page.evaluate("document.querySelectorAll('article details').forEach((d) => (d.open = true))")
    assert sideways_scroll(page) == 0, "with the folded cells open"
    for driver in tab.explorers():
        driver.wait_until_fitted()
    assert broken_links(SITE / name) == []
    assert tab.problems == []


def test_search_finds_a_term(site, tab):
    page = tab.page
    page.goto(f"{site}/search.html")
    box = page.locator("input[name=q]:visible").first
    box.fill("quota")
    box.press("Enter")
    page.locator("#search-results a[href*='papers/toaha.html']").first.wait_for()


@pytest.mark.usefixtures("site")
def test_search_works_from_disk(browser):
    errors = []
    with browser.new_page() as page:
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{(SITE / 'search.html').resolve().as_uri()}?q=quota")
        page.get_by_text("Search finished").wait_for()
        assert page.locator("#search-results a[href*='papers/toaha.html']").count()
    assert errors == []


def test_the_scorecard_is_whole_on_a_phone(site, tab):
    tab.page.set_viewport_size(PHONE)
    tab.page.goto(f"{site}/intro.html")
    last_column = tab.page.locator("#scorecard td:last-child").first.bounding_box()
    assert last_column["x"] + last_column["width"] <= PHONE["width"]


def test_phone_menu_opens_on_the_chapters(site, tab):
    page = tab.page
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/{PAGES[0]}")
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open] a[href='papers/toaha.html']").wait_for()


def test_the_checks_catch_a_faulty_page(tab, tmp_path):
    faulty = tmp_path / "faulty.html"
    faulty.write_text(
        r"""<p style="width: 500px" id="here">$x_1$ <span class="math">y</span> \frac12</p>
        <a href="#here"></a><a href="#nowhere"></a><a href="gone.html"></a>
        <script>missing()</script>"""
    )
    tab.page.set_viewport_size(PHONE)
    tab.page.set_content(faulty.read_text())
    assert unrendered_maths(tab.page) == ["y", "$x_1$", r"\frac12"]
    assert sideways_scroll(tab.page) > 100
    assert broken_links(faulty) == ["#nowhere", "gone.html"]
    assert tab.problems.pop() == "script error: missing is not defined"
