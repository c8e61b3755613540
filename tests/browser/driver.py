"""Work a tab and an explorer as a reader would, and hold what they show against the library."""

import json
from urllib.parse import urlencode, urlsplit

import numpy as np
from scipy.integrate import solve_ivp

from pp_core import equilibria

PHONE = {"width": 390, "height": 844}
COLUMN = {"width": 760, "height": 1100}  # an explorer as wide as it is in the book
DESKTOP = {"width": 1280, "height": 900}
LOCAL = ("127.0.0.1", None)  # a file has no host
PATIENCE = 120_000  # milliseconds; only a failure waits this long


class Tab:
    """A page that notes script errors, failed loads and outside requests."""

    def __init__(self, browser):
        self.problems = []
        self.page = browser.new_context(viewport=DESKTOP).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.page.on("pageerror", lambda error: self.problems.append(f"script error: {error}"))
        self.page.on("response", self._check_response)
        self.page.on("request", self._check_request)

    def clear(self):
        self.page.goto("about:blank")
        self.page.set_viewport_size(DESKTOP)
        self.page.emulate_media(media="null", color_scheme="light")
        self.problems.clear()

    def explorers(self):
        """A driver for each explorer in the page, which is scrolled to it."""
        for iframe in self.page.locator(".pp-explorer iframe").element_handles():
            iframe.evaluate("(frame) => frame.scrollIntoView({ behavior: 'instant' })")
            yield ExplorerDriver(iframe.content_frame())

    def _check_response(self, response):
        if response.status >= 400:
            self.problems.append(f"{response.status}: {response.url}")

    def _check_request(self, request):
        if urlsplit(request.url).hostname not in LOCAL:
            self.problems.append(f"outside request: {request.url}")


class ExplorerDriver:
    def __init__(self, frame):
        self.frame = frame
        self.wait_for("window.ppExplorer")

    def wait_for(self, condition):
        self.frame.wait_for_function(condition, polling=20)

    def __getitem__(self, selector):
        return self.frame.locator(selector)

    def slider(self, label):
        return self[f'[type=range][aria-label="{label} slider"]']

    def enter(self, label, value):
        box = self[f'[role=spinbutton][aria-label="{label}"]']
        box.fill(str(value))
        box.press("Enter")

    def choose(self, preset):
        """Choose a preset, and return the `snapshot`."""
        self["#preset"].select_option(label=preset)
        return self.snapshot()

    def follow(self, settings):
        """Follow a link to these settings, in an explorer that is a page of its own."""
        self.frame.evaluate(
            """(query) => new Promise((resume) => {
              addEventListener("hashchange", () => resume(), { once: true });
              location.hash = `explorer?${query}`;
            })""",
            urlencode(settings),
        )

    def snapshot(self, stride=50):
        """All that is on show once the run has ended, with every `stride`-th step of the orbit."""
        text = self.frame.evaluate(
            """async (stride) => {
              while (document.getElementById("fate").dataset.status === "running") {
                await new Promise((resume) => setTimeout(resume));
              }
              return JSON.stringify(ppExplorer.snapshot(stride));
            }""",
            stride,
        )
        return json.loads(text)

    def controls(self):
        """What every control and complaint shows. Numbers are compared to the digits in a box."""
        return self["input, select, .complaint, .track small"].evaluate_all(
            """(all) => all.map((node) => {
              if (node.type === "checkbox") return node.checked;
              if (node.type === "range") return [node.min, node.max, node.value];
              if (node.matches(".number")) return Number(node.value).toPrecision(7);
              return (node.selectedOptions ? node.selectedOptions[0] : node)?.textContent;
            })"""
        )

    @property
    def verdict(self):
        return self["#verdict-name"].inner_text()

    def wait_until_fitted(self):
        """The frame is as tall as its content, with nothing to scroll either way."""
        self.wait_for(
            """(({ scrollWidth, scrollHeight }) => scrollWidth <= innerWidth
              && scrollHeight <= innerHeight && innerHeight - document.body.offsetHeight <= 1
            )(document.documentElement)"""
        )

    def wait_for_theme(self, theme):
        self.wait_for(f"getComputedStyle(document.documentElement).colorScheme === '{theme}'")


def spectrum_of(point):
    return np.array([complex(value["re"], value["im"]) for value in point["spectrum"]])


def assert_same_equilibria(shown, model):
    """Every equilibrium, with its eigenvalues, type and conditions."""
    expected = equilibria(model)
    assert len(shown["all"]) == len(expected), dict(model.parameters)
    for point in expected:
        (found,) = (p for p in shown["all"] if np.allclose(p["state"], point.vector, 1e-6, 0))
        spectrum = spectrum_of(found)
        np.testing.assert_allclose(np.real(spectrum), point.eigenvalues.real, 1e-6, 1e-12)
        np.testing.assert_allclose(np.imag(spectrum), point.eigenvalues.imag, 1e-6, 1e-12)
        assert (found["kind"], found["stable"]) == (point.stability.description, point.stable)
        if found == shown["shown"]:
            conditions = point.stability.conditions
            assert [c["value"] > 0 for c in shown["conditions"]] == [c.holds for c in conditions]
            values = [c["value"] for c in shown["conditions"]]
            np.testing.assert_allclose(values, [c.value for c in conditions], 1e-6, 1e-20)


def assert_same_orbit(shown, model, tolerance):
    """Against SciPy at the page's own times, relative to each state's largest value."""
    t, states = np.array(shown["t"]), np.array(shown["states"])
    field = model.system.derivative(0)
    expected = solve_ivp(
        lambda _, x: field(x, model.values),
        (0, t[-1]),
        states[0],
        "LSODA",
        t_eval=t,
        rtol=1e-11,
        atol=1e-14,
    ).y.T
    assert len(t) > 1
    assert np.max(np.abs(states - expected) / np.abs(expected).max(axis=0)) < tolerance
