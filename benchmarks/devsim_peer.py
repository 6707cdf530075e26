"""The reference cell in DEVSIM, set up to be as quick as it can be at an accuracy of about 1e-4.

The equations are those of DEVSIM's own `simple_physics` module. The front contact is grounded and
the back one is driven by a circuit source, which is how DEVSIM applies a small signal.

DEVSIM uses one core: its assembly and its sparse solver are serial here. Our side uses two if it has
them, since the voltages are refined on two threads, and one if NUMBA_NUM_THREADS is 1. The benchmark
gives the cores that each side kept busy, as its processor time over its wall time.
"""

import io
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.bundled import DATA
from solarcap_num.core.constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY

CELL = json.loads((DATA / "references" / "drift-diffusion-cell.json").read_text())["cell"]

_WHERE = {"device": "cell", "region": "silicon"}
_SOURCE = "back_bias"
_LONGEST_STEP = {"reverse": 0.5, "forward": 0.1}  # V
#: Newton's last relative update. The error that it leaves is about its square.
_LAST_UPDATE = 1e-2

#: Depth from the junction and the spacing there, in cm. The spacings come from a search for the
#: fewest nodes that give the admittance to 1e-4, from −2 to 0.75 V and from 100 Hz to 1 MHz.
_MESH_LINES = (
    (-5e-5, 3.7e-5),
    (-3e-6, 1.9e-6),
    (0, 1.3e-7),
    (3e-6, 3.6e-7),
    (1e-5, 4.5e-7),
    (4e-5, 1.2e-6),
    (7e-5, 2.3e-6),
    (1e-3, 6.8e-5),
    (1e-2, 5.1e-4),
    (3e-2, 4.7e-4),
)


class PeerResult(NamedTuple):
    """Delivered current (A/cm²) by voltage, and admittance (S/cm²) by voltage and frequency."""

    current: np.ndarray
    admittance: np.ndarray
    nodes: int


def load() -> Any:
    """The `devsim` module. Call this before timing, so that the import is not counted."""
    with redirect_stdout(io.StringIO()):
        try:
            import devsim
        except (ImportError, RuntimeError) as error:
            raise ImportError(
                f"DEVSIM could not be loaded ({error}). Install the 'peers' extra, and a BLAS such "
                "as Debian's libopenblas-dev."
            ) from error
    return devsim


def solve_reference_cell(voltages: Any, frequencies: Any, spacing: float = 1.0) -> PeerResult:
    """The reference cell in the dark. `spacing` scales every step of the mesh."""
    voltages, frequencies = np.ravel(voltages), np.ravel(frequencies)
    current = np.empty(voltages.size)
    admittance = np.empty((voltages.size, frequencies.size), complex)
    order = np.argsort(np.abs(voltages))
    with _emptied_afterwards() as devsim:
        nodes = _build(devsim, spacing)
        at_rest = _unknowns(devsim)
        for name, chosen in (("reverse", voltages[order] < 0), ("forward", voltages[order] >= 0)):
            _set_unknowns(devsim, at_rest)
            reached = 0.0
            for i in order[chosen]:
                steps = max(1, int(np.ceil(abs(voltages[i] - reached) / _LONGEST_STEP[name])))
                for step in np.linspace(reached, voltages[i], steps + 1)[1:]:
                    devsim.circuit_alter(name="V1", value=float(step))
                    _solve_static(devsim)
                reached = voltages[i]
                current[i] = _current(devsim)
                admittance[i] = [_admittance(devsim, frequency) for frequency in frequencies]
    return PeerResult(current, admittance, nodes)


@contextmanager
def _emptied_afterwards() -> Iterator[Any]:
    """DEVSIM, kept quiet, and emptied afterwards since it holds its devices in global state."""
    devsim = load()
    with redirect_stdout(io.StringIO()):
        try:
            yield devsim
        finally:
            devsim.reset_devsim()


def _build(devsim: Any, spacing: float) -> int:
    """Set up the cell and solve it at equilibrium. Returns the number of nodes."""
    from devsim.python_packages import model_create, simple_physics

    emitter, base = CELL["emitter"], CELL["base"]
    devsim.create_1d_mesh(mesh="mesh")
    for k, (depth, step) in enumerate(_MESH_LINES):
        devsim.add_1d_mesh_line(mesh="mesh", pos=depth, ps=step * spacing, tag=f"line{k}")
    faces = {"front": "line0", "back": f"line{len(_MESH_LINES) - 1}"}
    for contact, tag in faces.items():
        devsim.add_1d_contact(mesh="mesh", name=contact, tag=tag, material="metal")
    devsim.add_1d_region(
        mesh="mesh", material="Si", region="silicon", tag1=faces["front"], tag2=faces["back"]
    )
    devsim.finalize_mesh(mesh="mesh")
    devsim.create_device(mesh="mesh", device="cell")

    thermal, ni = BOLTZMANN * CELL["temperature"] / CHARGE, CELL["intrinsic_density"]
    parameters = {
        "Permittivity": CELL["permittivity"] * VACUUM_PERMITTIVITY,
        "ElectronCharge": CHARGE,
        "V_t": thermal,
        **dict.fromkeys(("n_i", "n1", "p1"), ni),
        "mu_n": base["diffusivity"] / thermal,
        "mu_p": emitter["diffusivity"] / thermal,
        "taun": base["lifetime"],
        "taup": emitter["lifetime"],
    }
    for name, value in parameters.items():
        devsim.set_parameter(**_WHERE, name=name, value=value)
    devsim.set_parameter(device="cell", name="front_bias", value=0.0)
    devsim.circuit_element(name="V1", n1=_SOURCE, n2=0, value=0.0, acreal=1.0, acimag=0.0)

    # The node on the junction takes each layer's doping over its own half cell.
    x = np.array(devsim.get_node_model_values(**_WHERE, name="x"))
    bounds = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    dose = np.where(bounds < 0, emitter["doping"], -base["doping"]) * bounds
    doping = np.diff(dose) / np.diff(bounds)
    for name in ("NetDoping", "Potential", "Electrons", "Holes"):
        model_create.CreateSolution("cell", "silicon", name)
    _set_unknowns(
        devsim, {"NetDoping": doping, "Potential": thermal * np.arcsinh(doping / (2 * ni))}
    )

    simple_physics.CreateSiliconPotentialOnly("cell", "silicon")
    for contact in faces:
        simple_physics.CreateSiliconPotentialOnlyContact(
            "cell", "silicon", contact, contact == "back"
        )
    _solve_static(devsim)
    for name in ("Electrons", "Holes"):
        devsim.set_node_values(**_WHERE, name=name, init_from=f"Intrinsic{name}")
    simple_physics.CreateSiliconDriftDiffusion("cell", "silicon")
    for contact in faces:
        simple_physics.CreateSiliconDriftDiffusionAtContact(
            "cell", "silicon", contact, contact == "back"
        )
    return x.size


def _unknowns(devsim: Any) -> dict[str, Any]:
    names = ("Potential", "Electrons", "Holes")
    return {name: devsim.get_node_model_values(**_WHERE, name=name) for name in names}


def _set_unknowns(devsim: Any, unknowns: dict[str, Any]) -> None:
    for name, values in unknowns.items():
        devsim.set_node_values(**_WHERE, name=name, values=list(values))


def _solve_static(devsim: Any) -> None:
    devsim.solve(type="dc", absolute_error=1e30, relative_error=_LAST_UPDATE, maximum_iterations=60)


def _current(devsim: Any) -> float:
    """Taken where the carriers are fewest: at a contact, rounding swamps a reverse current."""
    n, p = (
        np.array(devsim.get_node_model_values(**_WHERE, name=c)) for c in ("Electrons", "Holes")
    )
    edge = np.argmin((n + p)[:-1])
    names = ("ElectronCurrent", "HoleCurrent")
    return sum(devsim.get_edge_model_values(**_WHERE, name=name)[edge] for name in names)


def _admittance(devsim: Any, frequency: float) -> complex:
    devsim.solve(type="ac", frequency=float(frequency))
    parts = (
        devsim.get_circuit_node_value(node="V1.I", solution=f"ssac_{p}") for p in ("real", "imag")
    )
    return -complex(*parts)


def busy_cores(work: Callable[[], object]) -> float:
    """How many cores `work` keeps busy, on average."""
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return (time.process_time() - processor) / (time.perf_counter() - wall)
