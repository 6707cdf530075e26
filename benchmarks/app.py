"""The app in Chromium: from a step of a slider to the painted plot."""

import statistics
import tempfile

from benchmarks.measure import Figure, Results

_STEPS = 15
_CASES = (
    ("static", "24,850 points", "Stored capacitance dQ/dV against base thickness"),
    ("jv", "63 points", "Current density"),
    ("static", "24,850 points", "Excess density"),
)
# Plotly's event comes before the paint, so the clock stops after the next frame.
_WATCH = """() => {
    const plot = document.querySelector('.js-plotly-plot');
    const numbers = () => JSON.stringify(plot.data.map(trace => trace.y.at(-1)));
    const before = numbers();
    window.redrawn = new Promise(resolve => document.addEventListener('keydown', key => {
        plot.on('plotly_afterplot', () => numbers() !== before && requestAnimationFrame(
            () => setTimeout(() => resolve(performance.now() - key.timeStamp))));
    }, { once: true, capture: true }));
}"""


def sliders() -> Results:
    """Each step comes while the last one's cross-check is running, which must first be stopped."""
    from tests.app import driving

    if not driving.CHROMIUM:
        yield "Skipped the app: there is no `chromium` on PATH."
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        driving.running_app(folder) as address,
        driving.laptop() as window,
    ):
        (page := window.new_page()).goto(address)
        for name, points, figure in _CASES:
            driving.choose(page, "Start from an example", f"{name}:")
            page.get_by_role("slider").wait_for(state="detached")
            page.locator(".banner.good", has_text=points).wait_for()
            driving.choose(page, "Figure", figure)
            driving.from_menu(page, "Change base.lifetime", "Slider")
            page.locator(".banner.good").wait_for()
            times = []
            for _ in range(_STEPS):
                page.wait_for_timeout(600)
                page.evaluate(_WATCH)
                page.get_by_role("slider").press("ArrowRight")
                times.append(page.evaluate("window.redrawn"))
            yield Figure(
                f"A slider redraws {name}, {figure}: median", statistics.median(times), "ms", 200
            )
            yield Figure(
                f"A slider redraws {name}, {figure}: slowest of {_STEPS}", max(times), "ms"
            )
