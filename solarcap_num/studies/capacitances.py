"""The capacitance that a run of a whole cell saved, for the extractions to read."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from solarcap_num.core.errors import InputError, collected_warnings, warn
from solarcap_num.device.stack import Stack
from solarcap_num.extraction.capacitances import Capacitances
from solarcap_num.studies import cells
from solarcap_num.studies.store.run_file import opened_run


def capacitances_of_run(path: Path) -> Capacitances:
    with opened_run(path) as run:
        study = run.study() if run.content == "run" else None
        if not (study and "cv" in study.kind.fits and cells.is_whole(study.fixed)):
            raise InputError(
                f'{path} holds no capacitance of a whole cell. Run a study with kind = "impedance", '
                "and an [emitter] or [films]."
            )
        results = run.load()
    if "capacitance" not in results:
        raise InputError(f"{path} does not save the capacitance. Add it to the study's quantities.")
    with collected_warnings():  # the run has given them
        values = study.values()
        device = cells.device(values)
    if isinstance(device, Stack):
        material = max(device.films, key=lambda film: np.max(film.thickness)).material
    else:
        material = device.base.material
    capacitance = results["capacitance"].values
    shape, voltage = capacitance.shape, values["junction_voltage"]
    settings = {
        "voltage": np.where(np.abs(voltage) <= 1e-12, 0.0, voltage),  # steps reach 0 V as 2e-16
        "frequency": values["signal_frequency"],
        "temperature": material.temperature,
    }
    rows = {name: np.broadcast_to(setting, shape) for name, setting in settings.items()}
    for axis, name in enumerate(results["capacitance"].dims):
        if shape[axis] > 1 and not any(np.ptp(row, axis=axis).any() for row in rows.values()):
            raise InputError(f"{path} also sweeps {name}. Run the study with one value of it.")
    if "admittance" in results:
        rows["conductance"] = results["admittance"].values.real
    solved = (results["converged"].values == 1) & np.isfinite(capacitance)
    if not solved.any():
        raise InputError(f"No point of {path} converged. Mend the study, and run it again.")
    if not solved.all():
        warn(f"{np.sum(~solved):,} points of {path.name} did not converge, and were left out.")
    permittivity = None if np.ptp(material.permittivity) else float(np.max(material.permittivity))
    data = Capacitances.of(capacitance, "F/cm^2", **rows)
    return replace(data, name=path.name, permittivity=permittivity).at_rows(solved)
