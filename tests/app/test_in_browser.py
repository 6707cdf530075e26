"""Each task from start to finish in Chromium, with the numbers on the page against Python's."""

import http.client
import runpy
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import solarcap_num as sc
from tests.app import driving
from tests.app.driving import choose, from_menu, press, verdict

AGREES = "every cross-check agrees"
STUDY = """
title = "<img src=x onerror=alert(1)>"
base = { thickness = 0.03, diffusivity = 26, lifetime = "4.5 us", doping = 1e16, surface_velocity = 1e3 }
junction = { voltage = [0.4, 0.45, 0.5] }
"""
VOLTAGES = np.array([0.4, 0.45, 0.5])


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with driving.running_app(tmp_path_factory.mktemp("app")) as found:
        yield found


@pytest.fixture(scope="module")
def window():
    if not driving.CHROMIUM:
        pytest.skip("the app's tests need Chromium: install it, as `chromium` on PATH")
    with driving.laptop() as found:
        yield found


@pytest.fixture(scope="module")
def watched_tab(window, address):
    """One tab for all the tests, since a new one takes seconds; what it asks for, and its faults."""
    tab, urls, faults = window.new_page(), [], []
    tab.on("request", lambda request: urls.append(request.url))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.goto(address)
    yield tab, urls, faults
    tab.close()


@pytest.fixture
def page(watched_tab, address, tmp_path, monkeypatch):
    """The tab, at Explore. It must ask nothing of any other address, and meet no error."""
    monkeypatch.chdir(tmp_path)
    tab, urls, faults = watched_tab
    tab.get_by_role("tab", name="Explore").click()
    expect(tab.locator(".main > .rest")).to_be_visible()
    yield tab
    assert not faults
    assert urls and all(url.startswith((address, f"blob:{address}", "data:")) for url in urls)


def upload(page, place, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text}
    page.locator(f".{place} input[type=file]").set_input_files(file)


def open_study(page, name, text):
    upload(page, "side", f"{name}.toml", text.encode())
    expect(page.get_by_label("Start from an example")).to_have_value(name)


def saved(page, item):
    with page.expect_download() as event:
        from_menu(page, "Save", item)
    event.value.save_as(name := event.value.suggested_filename)
    return name


def row(page, name):
    cells = page.locator(".main tr", has=page.get_by_role("cell", name=name, exact=True))
    return cells.first.get_by_role("cell")


def stored(lifetime):
    layer = sc.Layer(0.03, 26, lifetime, 1e16, 1e3)
    return sc.capacitance(layer, None, sc.Voltage(VOLTAGES)).stored


def shows_lifetime(page, lifetime):
    """Wait for the table of this lifetime, and for a plot with the same numbers."""
    expected = stored(lifetime)
    expect(row(page, "capacitance_stored").last).to_have_text(f"{expected[-1]:.5g}")
    verdict(page, AGREES)
    page.wait_for_function(
        """expected => document.querySelector('.js-plotly-plot')?.data?.some(
            trace => expected.every((y, i) => Math.abs(trace.y[i] / y - 1) < 1e-7))""",
        arg=expected.tolist(),
    )


def test_explore(page, address, solarcap):
    upload(page, "side", "../../mine.toml", STUDY.encode())
    expect(page.locator(".banner")).to_contain_text("3 points, from 3 values")
    choose(page, "Figure", "Stored capacitance")
    shows_lifetime(page, 4.5e-6)
    press(page, "Pin")

    lifetime = page.get_by_label("Lifetime τ (s)")
    lifetime.fill("9 kg")
    expect(page.locator(".q-field--error")).to_contain_text("the unit 'kg' is the wrong kind")
    expect(page.locator(".plots.stale")).to_be_visible()
    expect(page.get_by_role("button", name="Save", exact=True)).to_be_disabled()
    lifetime.fill("9 us")
    shows_lifetime(page, 9e-6)
    expect(page.get_by_text("pinned: base.lifetime = 4.5 us")).to_be_visible()

    from_menu(page, "Change base.lifetime", "Slider")
    page.get_by_role("slider", name="Slider for Lifetime").press("ArrowRight")
    expect(lifetime).to_have_value("10.1 us")
    shows_lifetime(page, 10.1e-6)

    # Another tab starts afresh, and its warnings and its long work are its own.
    (other := page.context.new_page()).goto(address)
    expect(other.get_by_label("Lifetime τ (s)")).to_have_value("4.5 us")
    other.get_by_label("Thickness H (cm)").fill("300")
    expect(other.get_by_text("Did you mean 300 um?")).to_be_visible()
    endless = STUDY.replace("[0.4, 0.45, 0.5]", "{ from = 0, to = 0.5, points = 3e5 }")
    upload(other, "side", "long.toml", f'solver = {{ method = "bvp" }}{endless}'.encode())
    expect(other.get_by_label("Thickness H (cm)")).to_have_value("0.03")
    expect(other.get_by_text("Solving and cross-checking")).to_be_visible()
    press(other, "Cancel")
    verdict(other, "Cancelled")
    other.close()

    page.reload()
    expect(lifetime).to_have_value("10.1 us")
    shows_lifetime(page, 10.1e-6)
    expect(page.locator(".warning")).to_have_count(0)

    results = sc.open_run(run_file := saved(page, "Run file (HDF5)"))
    assert run_file == "mine.h5"
    assert solarcap("run", saved(page, "Study (TOML)"), "-o", "again.h5").status == 0
    assert sc.open_run("again.h5").equals(results)
    assert runpy.run_path(saved(page, "Python that repeats it"))["results"].equals(results)
    table = np.genfromtxt(saved(page, "Results (CSV)"), delimiter=",", names=True)
    assert table["capacitance_stored_Fcm2"] == pytest.approx(stored(10.1e-6), rel=1e-7, abs=0)
    assert Path(saved(page, "This figure (PDF)")).read_bytes().startswith(b"%PDF")

    lifetime.fill("1 us")
    shows_lifetime(page, 1e-6)
    upload(page, "side", "kept.h5", Path(run_file).read_bytes())
    expect(page.get_by_text("As saved in kept.h5")).to_be_visible()
    expect(lifetime).to_have_value("10.1 us")


def test_a_doubt_is_in_view_and_the_form_keeps_its_place(page):
    """With no loss at any face, δ at open circuit is G·τ, which is 0.2 of the doping."""
    study = """
    base = { thickness = 0.03, diffusivity = 26, lifetime = 1e-4, doping = 1e15 }
    light = { rate = 2e18, alpha = 0 }
    junction = { velocity = [1e6, 1e7] }
    """
    open_study(page, "bright", study)
    doubt = page.locator(".warning", has_text="reaches 0.2 times the doping")
    expect(doubt).to_contain_text("In doubt: voc")
    expect(doubt).to_be_in_viewport(ratio=1)
    from_menu(page, "Change junction.velocity", "Slider")
    expect(page.get_by_role("slider")).to_be_visible()
    expect(page.get_by_role("textbox", name="Junction velocity")).to_be_in_viewport()


def test_check_a_formula(page):
    slip, quantity = "q*n0/VT*exp(-V/VT)", "capacitance_junction"
    # Over wide ranges the map has thousands of dots, and each search of the page would be slow.
    Path("mine.toml").write_text(STUDY, "utf-8")
    expected = sc.audit(slip, "mine.toml", quantity)
    open_study(page, "formula", STUDY)
    page.get_by_role("tab", name="Check a formula").press("Enter")
    formula = page.get_by_label("Formula, as plain text or LaTeX")
    formula.fill("formula.py:capacitance")
    expect(page.locator(".q-field--error")).to_contain_text("The app runs no Python")
    formula.fill(slip)
    expect(page.locator(".typeset math")).to_contain_text("−")
    choose(page, "Check over", "The study in Explore")
    choose(page, "It gives", "Junction capacitance")
    formula.press("Enter")
    verdict(page, f"Does not hold: {expected.verdicts[0].failing:,} of {expected.points:,} points")
    expect(page.get_by_text(f"It gives {expected.values_at_worst[0]} where")).to_be_visible()
    expect(page.locator(".plots .main-svg").first).to_be_visible()
    assert runpy.run_path(saved(page, "Python that repeats it"))["found"].worst == expected.worst

    press(page, "Apply repair 1")
    expect(formula).to_have_value(expected.repairs[0])
    verdict(page, "Holds: every point")
    formula.fill("2*" + expected.repairs[0])
    verdict(page, "The inputs have changed")

    page.get_by_role("tab", name="Papers").click()
    choose(page, "Paper", "Barro")  # whose audit is the quickest
    verdict(page, "claims, as")
    expect(page.locator(".card.bad", has_text="does not hold").first).to_be_visible()


def test_review_a_manuscript(page):
    main = rb"""\documentclass{article}\begin{document} In the dark, the density obeys
        \begin{equation} \frac{d^2\delta}{dx^2} - \frac{\delta}{L^2} = 0 \end{equation}
        where $L$ is the diffusion length. \input{parts/solution} \end{document}"""
    part = rb"""The general solution is
        \begin{equation} \delta(x) = A \cosh(x/L) + B \sin(x/L) \end{equation}"""
    page.get_by_role("tab", name="Review").click()
    verdict(page, "Open a manuscript")
    files = {"solution.tex": part, "paper.tex": main}
    page.locator(".side input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": text} for name, text in files.items()]
    )
    expect(page.locator(".card.bad", has_text="Equation 2")).to_contain_text("sinh")
    page.get_by_label("Role of L").fill("no role")
    page.get_by_role("option", name="no role").click()
    expect(row(page, "L").nth(1)).to_have_text("")
    assert "Equation 2" in Path(saved(page, "Report (HTML)")).read_text("utf-8")
    assert sc.open_run(saved(page, "Run file (HDF5)")).attrs["symbols"] == '{"L": ""}'


def test_fit_a_file(page):
    frequency = np.geomspace(1e2, 1e6, 15)
    z = sc.impedance(sc.Layer(0.03, 26, 9e-6, 1e16, 1e3), 0.5, frequency).impedance
    z = z * (1 + 0.003 * np.random.default_rng(0).normal(size=z.size))
    rows = (f"{f},{each.real},{-each.imag}" for f, each in zip(frequency, z, strict=True))
    text = "\n".join(["f (Hz),Re Z (ohm),Im Z (ohm)", *rows])  # with the sign of Im Z in doubt
    study = STUDY.replace("[0.4, 0.45, 0.5]", "0.5")
    study = f'kind = "impedance"\nsignal = {{ frequency = 1e3 }}{study}'
    Path("z&amp;.csv").write_text(text, "utf-8")
    Path("cell.toml").write_text(study, "utf-8")
    data = sc.read_measurement("z&amp;.csv", columns="3=-imaginary", area=1)
    expected = sc.fit(data, "cell.toml", "base_lifetime", bounds={"base_lifetime": (None, 2e-5)})
    value, error = expected.values["base_lifetime"], expected.errors["base_lifetime"]
    assert value == pytest.approx(9e-6, rel=0.03)

    page.get_by_role("tab", name="Fit").click()
    expect(page.get_by_role("button", name="Open a measurement")).to_be_visible()
    open_study(page, "cell", study)
    upload(page, "main", "z&amp;.csv", text.encode())
    verdict(page, "its sign is in doubt")
    press(page, "Use columns: 3=-imaginary")
    verdict(page, "z&amp;.csv: Read 15 rows as an impedance spectrum.")
    expect(page.locator(".gtitle").first).to_have_text("z&amp;.csv")
    page.get_by_role("checkbox", name="Free base.lifetime").press("Space")
    page.get_by_label("Highest base.lifetime").fill("20 us")
    page.get_by_label("Area (cm²)").fill("100 mm2")
    press(page, "Fit")
    verdict(page, "The fit converged")
    cells = ["base_lifetime", f"{value:.5g}", f"{error:.2g}", "s", "4.5e-06", ""]
    expect(row(page, "base_lifetime")).to_have_text(cells)
    expect(page.get_by_role("table", name="Parameters")).to_have_count(1)
    expect(page.get_by_role("figure", name="Measured − fit").first).to_be_visible()
    repeated = runpy.run_path(saved(page, "Python that repeats it"))["found"]
    assert repeated.values == pytest.approx(expected.values, rel=1e-9, abs=0)
    assert repeated.bounds["base_lifetime"][1] == pytest.approx(2e-5, rel=1e-12, abs=0)

    press(page, "Put the values in the study")
    verdict(page, "The inputs have changed")
    expect(page.locator("[inert]")).to_contain_text("Put the values in the study")
    assert float(page.get_by_label("Lifetime τ (s)").input_value()) == float(f"{value:.6g}")

    upload(page, "main", "next.csv", text.encode())
    expect(page.get_by_label("Area (cm²)")).to_have_value("")


def test_other_hosts_origins_and_large_uploads_are_refused(address):
    def status(path="/", method="GET", **headers):
        connection = http.client.HTTPConnection(address.removeprefix("http://"))
        connection.request(
            method, path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        with connection.getresponse() as response:
            connection.close()
            return response.status

    socket = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec_WebSocket_Version": "13"}
    socket |= {"Sec_WebSocket_Key": "MDEyMzQ1Njc4OWFiY2RlZg=="}
    socket |= {"path": "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"}
    assert (status(Origin=address), status(Origin=address, **socket)) == (200, 101)
    for foreign in (
        {"Host": "other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ):
        assert (status(**foreign), status(**foreign, **socket)) == (403, 403)
    # No body is sent, so the answer cannot have waited for one.
    assert status(method="POST", Content_Length="51000000") == 413
    assert status(method="POST", Transfer_Encoding="chunked") == 411
