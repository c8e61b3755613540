"""What a reader can do with an explorer, and how it sits in a page."""

import pytest

from pp_core import Model
from pp_core.display import explorer
from pp_core.papers.toaha.models import QUOTA
from tests.browser.driver import PHONE

pytestmark = pytest.mark.browser


@pytest.fixture
def quota(explore):
    return explore(QUOTA, sliders={"H": (0, 0.3)}, initial=(10, 0.5), t_end=200)


def test_preset_starts_near_its_equilibrium_and_reset_undoes_all(quota):
    opening = quota.snapshot()
    quota["#preset"].select_option(label="example3")
    assert quota.snapshot()["states"][0] == pytest.approx([8.85, 0.696])
    assert "−0.1079 ± 0.4762 i" in quota["#eigenvalues"].inner_text()
    quota["#preset"].select_option(label="example2")  # beyond the slider's end
    assert float(quota.slider("H").input_value()) == pytest.approx(1.728, abs=0.005)
    quota.enter("The horizon", 50)
    quota["#reset"].click()
    again = quota.snapshot()
    assert [again[key] for key in ("parameters", "states")] == [
        opening[key] for key in ("parameters", "states")
    ]
    assert quota.slider("H").get_attribute("max") == "0.3"


def test_a_click_picks_the_start_and_it_stays(quota):
    box = quota["#portrait"].bounding_box()
    starts = []
    for across, down in [(0.3, 0.7), (0.9, 0.1)]:
        quota["#reset"].click()
        quota["#portrait"].click(position={"x": across * box["width"], "y": down * box["height"]})
        starts.append(quota.snapshot()["states"][0])
    assert starts[0][0] < 10 < starts[1][0]
    assert starts[0][1] < 0.5 < starts[1][1]
    assert float(quota["#initial-0"].input_value()) == starts[1][0]
    quota.slider("H").press("ArrowLeft")
    assert quota.snapshot()["states"][0] == starts[1]


def test_zoom_closes_in_on_the_orbit(quota):
    quota["#follow"].check()
    quota["#zoom"].check()
    box = quota["#portrait"].bounding_box()
    quota["#portrait"].click(position={"x": 0.9 * box["width"], "y": 0.8 * box["height"]})
    shown = quota.snapshot()
    assert shown["states"][0] == pytest.approx(shown["shown"]["state"], rel=0.2)


def test_the_chosen_equilibrium_is_followed(quota):
    quota["#equilibrium"].select_option(index=1)
    quota.slider("H").fill("0.1")
    assert quota["#kind"].inner_text() == "saddle"
    assert quota["#conditions .fails th"].all_inner_texts()[-1] == "a₂ > 0"


@pytest.mark.parametrize(
    ("box", "text", "words"),
    [
        ("H", "-1", "H must be a number, at least 0. Still using 0.2."),
        ("α", "0", "α must be a number, above 0"),
        ("Initial y", "", "Initial y must be a number"),
        ("The horizon", "0", "The horizon must be a number, above 0"),
    ],
)
def test_a_meaningless_entry_is_explained_and_changes_nothing(quota, box, text, words):
    before = quota.snapshot()
    quota["summary"].click()
    quota.enter(box, text)
    assert words in " ".join(quota["[role=alert]"].all_inner_texts())
    assert quota.snapshot() == before


def test_keyboard_alone_reaches_and_moves_the_slider(quota, tab):
    quota["#preset"].focus()
    for key in ("Tab", "Tab", "End"):
        tab.page.keyboard.press(key)
    assert quota.verdict == "No equilibrium"
    for key in ("Tab", *["ArrowDown"] * 8):
        tab.page.keyboard.press(key)
    assert (quota.snapshot()["parameters"]["H"], quota.verdict) == (0.26, "Unstable")


def test_the_track_changes_colour_at_the_hopf_point_and_the_fold(quota):
    quota.wait_for("document.querySelector('#featured [type=range]').style.length")
    track = quota.slider("H").evaluate("(slider) => slider.style.getPropertyValue('--track')")
    ends = [
        0.3 * track.count(f"--{colour})") / track.count("var(") for colour in ("stable", "axis")
    ]
    assert ends == pytest.approx([0.24, 0.3 - 0.2645], abs=0.002)


def test_frame_fits_and_follows_the_theme(tab):
    tab.page.set_content(explorer(QUOTA).html)
    (quota,) = tab.explorers()
    quota.wait_until_fitted()
    tab.page.set_viewport_size(PHONE)
    quota["summary"].click()
    quota.wait_until_fitted()
    picture = "(canvas) => canvas.toDataURL()"
    light = quota["#series"].evaluate(picture)
    tab.page.evaluate("document.documentElement.dataset.theme = 'dark'")
    quota.wait_for_theme("dark")
    assert quota["#series"].evaluate(picture) != light


def test_titles_and_labels_stay_text(tab):
    words = '</script></title><b id="bold">"x" & $y</b><!--'
    model = Model({"x": "k - x"}, {"k": 1}, name=words, presets={words: {"k": 2}})
    tab.page.set_content(explorer(model).html)
    (driver,) = tab.explorers()
    assert driver["h1"].inner_text() == words
    driver["#preset"].select_option(label=words)
    assert driver.snapshot()["shown"]["state"] == pytest.approx([2])
    assert driver["#bold"].count() == tab.page.locator("#bold").count() == 0
