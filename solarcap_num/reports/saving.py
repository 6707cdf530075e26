"""The charts of any run file, as pictures in a folder."""

from pathlib import Path

from solarcap_num.core.charts.data import Chart
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.studies.store.run_file import RunFile
from solarcap_num.studies.store.safe_files import replacing


def save_chart(chart: Chart, path: Path, dpi: int = 200) -> Path:
    """Draw a chart in the format that `path` ends in."""
    from solarcap_num.core.charts.drawing import figure, save

    with replacing(path) as draft:
        save(figure(chart), draft, path.suffix[1:].lower(), dpi)
    return path


def save_figures(
    run: RunFile, folder: Path, file_format: str = "png", dpi: int = 200
) -> list[Path]:
    """Write each chart as FOLDER/NAME.FORMAT, and list the files."""
    return [
        save_chart(chart, folder / f"{chart.name}.{file_format}", dpi) for chart in charts_of(run)
    ]
