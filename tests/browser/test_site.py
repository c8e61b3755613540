"""Every page of the built site, and the site as a whole."""

from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from tests.browser.accessibility import faults_of_colour, faults_of_structure
from tests.browser.driver import DESKTOP, PHONE
from tests.browser.pages import (
    PAGES,
    PAPER_PAGES,
    SITE,
    broken_links,
    clipped_maths,
    next_frames,
    sideways_scroll,
    small_legends,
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
    assert small_legends(page) == []
    assert sideways_scroll(page) == 0
    page.evaluate("document.querySelectorAll('article details').forEach((d) => (d.open = true))")
    assert sideways_scroll(page) == 0, "with the folded cells open"
    for driver in tab.explorers():
        driver.wait_until_fitted()
        driver["details"].evaluate_all("(folds) => folds.forEach((fold) => (fold.open = true))")
        assert faults_of_structure(driver.frame) + faults_of_colour(driver.frame) == []
    assert broken_links(SITE / name) == []
    assert page.locator("img:not([width][height]):visible").count() == 0, "text would jump"
    next_frames(page)
    assert faults_of_structure(page) == []
    assert faults_of_colour(page, DESKTOP) == []  # where the sidebars show too


def test_the_sidebars_of_a_desktop_are_accessible(site, tab):
    tab.page.goto(f"{site}/{PAGES[0]}")
    assert faults_of_structure(tab.page) == []


@pytest.mark.usefixtures("site")
def test_what_is_read_is_under_18_megabytes_and_with_the_downloads_under_45():
    sizes = {path: path.stat().st_size for path in SITE.rglob("*") if path.is_file()}
    downloads = (size for path, size in sizes.items() if {"_sources", "_downloads"} & {*path.parts})
    assert sum(sizes.values()) - sum(downloads) < 18e6
    assert sum(sizes.values()) < 45e6


def test_the_licences_of_what_is_bundled_are_published(site, tab):
    tab.page.goto(f"{site}/{PAGES[0]}")
    tab.page.get_by_role("link", name="Licences").click()
    text = tab.page.locator("pre").inner_text()
    for words in ("Bootstrap", "Font Awesome", "STIX", "SIL OPEN FONT LICENSE", "Sphinx"):
        assert words in text
    # A theme that begins to bundle more needs that licence too.
    assert [folder.name for folder in (SITE / "_static/vendor").iterdir()] == ["fontawesome"]


def test_the_scorecard_is_whole_on_a_phone(site, tab):
    tab.page.set_viewport_size(PHONE)
    tab.page.goto(f"{site}/intro.html")
    last_column = tab.page.locator("#scorecard td:last-child").first.bounding_box()
    assert last_column["x"] + last_column["width"] <= PHONE["width"]


def test_the_drawers_of_a_phone_open_and_close_on_a_section(site, tab):
    page = tab.page
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/method.html")
    page.locator(".secondary-toggle:visible").click()
    link = page.locator("dialog[open] a[href^='#']").nth(2)
    target = link.get_attribute("href")
    link.click()
    page.locator("dialog[open]").wait_for(state="detached")
    next_frames(page)
    assert 0 <= page.locator(target).bounding_box()["y"] <= 100
    page.evaluate("scrollTo(0, 0)")
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open] a[href='papers/toaha.html']").wait_for()


@pytest.mark.parametrize("disk", [False, True], ids=["server", "disk"])
def test_every_kind_of_download_is_saved_whole(site, tab, disk):
    page = tab.page

    def assert_saved(link):
        address = urlsplit(link.evaluate("(link) => link.href")).path
        published = Path(url2pathname(address)) if disk else SITE / address.lstrip("/")
        with page.expect_download() as saving:
            link.click()
        assert saving.value.suggested_filename == published.name
        assert Path(saving.value.path()).read_bytes() == published.read_bytes()

    root = SITE.resolve().as_uri() if disk else site
    page.goto(f"{root}/{PAPER_PAGES[0]}")
    page.get_by_label("Download this page").hover()
    assert_saved(page.locator(".btn-download-source-button"))
    page.get_by_label("Download this page").hover()
    page.get_by_role("button", name="How to run").click()
    section = page.locator("#run-this-page:target")
    for name in ("notebook", "the library", "TOML", "SBML", "XPPAUT"):
        assert_saved(section.get_by_role("link", name=name).first)
    page.goto(f"{root}/errata.html")
    assert_saved(page.get_by_role("link", name="CSV"))
    assert len(page.context.pages) == 1


def test_the_checks_catch_a_faulty_page(tab, tmp_path):
    faulty = tmp_path / "faulty.html"
    faulty.write_text(
        r"""<p style="width: 500px" id="here">$x_1$ <span class="math">y</span> \frac12</p>
        <a href="#here"></a><a href="#nowhere"></a><a href="gone.html"></a>
        <script>missing()</script>
        <style>img { display: block; width: 390px; height: 9px }</style>
        <div class="cell_output"><img width="800" alt="Wide"><img width="650"></div>"""
    )
    tab.page.set_viewport_size(PHONE)
    tab.page.set_content(faulty.read_text())
    assert unrendered_maths(tab.page) == ["y", "$x_1$", r"\frac12"]
    assert sideways_scroll(tab.page) > 100
    assert small_legends(tab.page) == ["800 pixels wide: Wide"]
    assert broken_links(faulty) == ["#nowhere", "gone.html"]
    assert tab.problems.pop() == "script error: missing is not defined"


def test_a_request_to_another_host_is_noted_and_blocked(site, tab):
    """The site's own server stands for that host, under another name."""
    address = f"{site}/{PAGES[0]}".replace("127.0.0.1", "localhost")
    fetching = "(address) => fetch(address, { mode: 'no-cors' }).then(() => true, () => false)"
    tab.page.goto(f"{site}/genindex.html")
    assert tab.page.evaluate(fetching, f"{site}/{PAGES[0]}")
    assert not tab.page.evaluate(fetching, address)
    assert tab.problems.pop() == f"outside request: {address}"


def test_axe_finds_a_fault_among_repeats_and_in_one_theme(tab):
    plain = "<p>Plain <b>text</b></p>" * 3
    tab.page.set_content(
        f"""<html lang="en"><title>Faulty</title>
        <style>[data-theme=dark] .faint b {{ color: #ccc }}</style>
        <article>{plain}<p class="faint">Faint <b>text</b></p>{plain}<button></button></article>"""
    )
    faults = faults_of_structure(tab.page) + faults_of_colour(tab.page)
    assert [fault.partition(":")[0] for fault in faults] == ["button-name", "dark color-contrast"]
