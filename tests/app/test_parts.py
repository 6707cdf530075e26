"""The app's parts that need no browser."""

import asyncio
import itertools
import os
import socket
import tomllib
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from xml.etree import ElementTree

import h5py
import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.app import jobs
from solarcap_num.app.draft import EXAMPLES, Draft, as_text, from_text, steps
from solarcap_num.app.explore import listed
from solarcap_num.app.reading import meanings
from solarcap_num.app.sketch import sketch
from solarcap_num.app.sources import PageStudy, plain_name
from solarcap_num.app.workers import JobError, WorkerPool, report_progress
from solarcap_num.core.charts import data
from solarcap_num.core.charts.plotly import plotly_figure
from solarcap_num.core.doubts import offers_of
from solarcap_num.core.keys.names import INPUTS
from solarcap_num.readers.labels import conversion
from solarcap_num.studies.spec.toml import dump_toml
from solarcap_num.studies.spec.values import one

BASE = {"thickness": [0.01, 0.03], "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
OPTICS = "wavelength (nm),alpha (1/cm)\n400,1000\n900,1000\n"
NUMBERS = [key for key in INPUTS.values() if key.unit is not None and key.sweeps and not key.form]


def lit(**light):
    light = {"wavelength": 600, "flux": 1e16} | light
    base = BASE | {"surface_velocity": 1e3}
    return dump_toml({"base": base, "light": light, "junction": {"velocity": [1e2, 1e3, 1e4]}})


@pytest.mark.parametrize("key", ["optics", "reflectance"])
def test_a_study_reaches_no_file_that_was_not_uploaded(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "k.csv").write_text(OPTICS)
    for name in (str(path), "k.csv", "../k.csv", {"file": "k.csv"}):
        with pytest.raises(sc.InputError, match="nor a file that you added"):
            PageStudy(lit(**{key: name}), {"other.csv": path}).load()


def test_a_table_comes_from_an_upload_or_from_the_run_file(tmp_path):
    (path := tmp_path / "k.csv").write_text(OPTICS)
    jobs.checked_run(PageStudy(lit(optics="k.csv"), {"k.csv": path}), run := tmp_path / "run.h5")
    path.unlink()
    study = PageStudy(lit(optics="k.csv", flux=2e16), run=run).load()
    assert study.tables["light_optics"].absorption.tolist() == [1000, 1000]
    assert jobs.opened(run).content == "run"


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_that_points_to_another_file_is_refused(tmp_path, way):
    other = str(tmp_path / "other.h5")
    with h5py.File(path := tmp_path / "run.dat", "w") as file:
        group = file.create_group("inputs")
        if way == "link":
            group["x"] = h5py.ExternalLink(other, "/")
        elif way == "storage":
            group.create_dataset("x", (4,), "u1", external=[(other, 0, 4)])
        else:
            (layout := h5py.VirtualLayout((4,), "u1"))[:] = h5py.VirtualSource(other, "x", (4,))
            group.create_virtual_dataset("x", layout)
    with pytest.raises(sc.InputError, match="links to other files"):
        jobs.opened(path)


@pytest.mark.parametrize(
    ("name", "kept"),
    [("../../a.csv", "a.csv"), ("C:\\b\\a.csv", "a.csv"), ("..", "file"), ("NUL.txt", "_NUL.txt")],
)
def test_an_upload_keeps_only_a_plain_name(name, kept):
    assert plain_name(name) == kept


def test_a_quick_look_has_the_numbers_of_the_run(tmp_path):
    source = PageStudy(lit())
    checked = {chart.name: chart for chart in jobs.checked_run(source, tmp_path / "r.h5").charts}
    for name in ("density", "capacitance-sf", "jv"):
        quick, full = jobs.quick_look(source, name)[0].panels[0], checked[name].panels[0]
        assert (quick.x_label, quick.y_label, quick.title) == (
            full.x_label,
            full.y_label,
            full.title,
        )
        assert quick.series[0].y == pytest.approx(full.series[0].y, rel=1e-7, abs=0)
        # Only the run has been cross-checked, so only it may show a closed form.
        assert ["closed form" in [s.label for s in p.series] for p in (quick, full)] == [0, 1]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_survives_being_typed_into_its_own_fields(name):
    (draft := Draft()).open(name, text := EXAMPLES[name].read_text("utf-8"))
    for section, keys in tomllib.loads(text).items():
        for key, value in keys.items() if isinstance(keys, dict) else ():
            draft.put((section, key), from_text(as_text(value), NUMBERS[0]))
    assert tomllib.loads(draft.text) == tomllib.loads(text)


@given(st.floats(allow_nan=False))
def test_a_field_shows_a_number_exactly(number):
    assert float(from_text(as_text(number), NUMBERS[0])) == number


def test_a_slider_holds_its_start_and_only_allowed_values():
    for key, start in itertools.product(NUMBERS, (0, 0.3, 300.0, 1e16, np.inf)):
        if key.allowed.holds(start) and (start < np.inf or key.allowed.infinite):
            values, place = steps(start, key)
            assert values[place] == start
            assert np.all(np.diff([one(key, value) for value in values]) > 0)
    values, place = steps("4.5 us", INPUTS["base_lifetime"])
    assert (values[0], values[place], values[-1]) == ("0.045 us", "4.5 us", "450 us")


def test_a_stack_is_sketched_from_the_front_and_its_names_stay_text():
    names = ["ZnO", '<b a="">', "R&D"]
    (draft := Draft()).open("stack", dump_toml({"films": {n: {"thickness": 1e-4} for n in names}}))
    drawing = ElementTree.fromstring(sketch(draft))
    lefts = [float(film.get("x")) for film in drawing.iter("rect")]
    assert len(lefts) == 3 and lefts == sorted(lefts)
    assert [text.text for text in drawing.iter("text")][:3] == names


def test_a_doubt_comes_from_a_worker_as_data_and_in_the_pages_words(tmp_path):
    (path := tmp_path / "iv.csv").write_text("V (V),I (mA),I (mA)\n0,1,5\n0.1,2,4\n0.2,4,9")

    async def refusal():
        pool = WorkerPool(jobs.__name__)
        try:
            with pytest.raises(JobError) as raised:
                await pool.run(print, jobs.inspected, path, {})
        finally:
            await pool.close()
        return str(raised.value)

    message = asyncio.run(refusal())
    assert "the setting columns: “2=current”" in message and "--" not in message
    assert [offer.value for offer in offers_of(message)] == ["2=current", "3=current"]


def test_every_meaning_in_the_list_can_be_read():
    for meaning in meanings()[:-1]:
        role, unit = meaning.strip("+-)").split(" (")
        assert conversion(role, unit), meaning


def test_every_series_is_valid_plotly_and_text_stays_text():
    text, x = "<b>a&b</b>", np.array([1.0, 10, 100])
    grid = np.meshgrid(x, x[:2], indexing="ij")
    styles = zip(itertools.cycle(data.DASHES), (*data.MARKERS, "ring"))
    series = [
        *(data.Trace(x, [1, np.nan, 3], text, 7, *style) for style in styles),
        data.ReferenceLine("x", 5, text),
        data.StackedAreas(x, [(text, "#000000", x)]),
        data.Histogram(x[:2], x),
        data.ColouredDots(x, x, x, text, (1, 100)),
        data.ShadedMap(*grid, grid[0] * 2, text),
        data.ZoneMap(x, x, np.eye(2, dtype=int), [(text, "#000000"), (text, "#FFFFFF")]),
        data.Contour(x, x, np.eye(3), 0.5, text),
    ]
    figure = plotly_figure(data.Panel(text, text, series, text, "x", x_limits=(10, 1000)))
    go.Figure(figure["data"], figure["layout"])
    assert "<b>" not in str(figure)
    assert figure["data"][0]["y"] == [1, None, 3]
    assert figure["layout"]["xaxis"]["range"] == [1, 3]
    shaded = next(trace for trace in figure["data"] if trace["type"] == "contour")
    assert (shaded["x"], shaded["z"]) == ([1, 10, 100], [[2, 20, 200]] * 2)


def test_a_log_axis_that_a_reference_line_widens_has_a_tick_for_each_decade():
    series = [data.Trace([1, 2], [1.0, 1.5]), data.ReferenceLine("y", 1e-6)]
    assert plotly_figure(data.Panel("x", "y", series, log="y"))["layout"]["yaxis"]["dtick"] == 1


def test_a_short_log_axis_is_ticked_at_1_2_and_5():
    panel = data.Panel("x", "y", [data.Trace([25, 1590], [1.0, 1.5])], log="x")
    assert plotly_figure(panel)["layout"]["xaxis"]["dtick"] == "D2"


def test_an_opened_run_keeps_its_own_table_until_another_is_added(tmp_path):
    draft, table, run = Draft(), tmp_path / "alpha.csv", tmp_path / "run.h5"
    draft.uploads[table.name] = table
    draft.open("run", draft.text, run)
    assert not draft.source.uploads
    draft.uploads[table.name] = table
    draft.open("run", draft.text + "# edited as text", run)
    assert draft.source.uploads == {table.name: table}


def endless():
    report_progress("begun")
    while True:
        sum(range(1000))


def test_a_cancelled_job_stops_and_a_lost_worker_is_reported(monkeypatch):
    monkeypatch.setattr("solarcap_num.app.workers._GRACE", None)  # wait, however slow the machine
    monkeypatch.setattr("solarcap_num.app.workers._PATIENCE", None)

    async def scenario():
        pool, begun = WorkerPool(jobs.__name__), asyncio.Event()
        first = await pool.run(print, os.getpid)
        task = asyncio.create_task(pool.run(lambda *_: begun.set(), endless))
        await begun.wait()
        task.cancel()
        await asyncio.wait([task])
        assert await pool.run(print, os.getpid) == first != os.getpid()
        with pytest.raises(JobError, match="ended without a result"):
            await pool.run(print, os._exit, 1)
        await pool.close()

    # In a thread, since Playwright may hold this one's event loop.
    with ThreadPoolExecutor() as thread:
        thread.submit(asyncio.run, scenario()).result()


def test_the_command_explains_a_missing_extra_and_a_busy_port(solarcap, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = solarcap("app", "--no-browser", "--port", taken.getsockname()[1])
    assert outcome.status == 2 and "is in use" in outcome.err
    monkeypatch.setattr("solarcap_num.cli.serve.find_spec", lambda name: None)
    outcome = solarcap("app")
    assert outcome.status == 2 and 'pip install ".[app]"' in outcome.err


def test_the_list_of_figures_names_the_quick_look_and_not_an_earlier_run():
    names = ("jv", "dark", "jv", "capacitance")
    jv, dark, new_jv, capacitance = (SimpleNamespace(name=n, run=i) for i, n in enumerate(names))
    assert listed([jv, dark], capacitance, "capacitance") == [capacitance]
    assert listed([jv, dark], new_jv, "jv") == [new_jv, dark]
    assert listed([jv, dark], new_jv, "dark") == [jv, dark]  # chosen, but not yet drawn
