"""Stacks that others have solved, and seeded random ones."""

import json

import numpy as np

import solarcap_num as sc
from solarcap_num.core.bundled import DATA
from solarcap_num.core.errors import collected_warnings
from solarcap_num.models.choice import generation_in
from solarcap_num.models.drift_diffusion import cases

REFERENCE = json.loads((DATA / "references" / "thin-film-stack.json").read_text())
LIGHT = sc.Exponential(
    REFERENCE["stack"]["flux"] * REFERENCE["stack"]["alpha"], REFERENCE["stack"]["alpha"]
)


def reference_stack(temperature=300.0, **options):
    """A window, a buffer and an absorber with an acceptor trap."""
    films = []
    for film in map(dict, REFERENCE["stack"]["films"]):
        material = sc.Material(temperature, **film.pop("material"))
        traps = [sc.Trap(**film.pop("trap"))] if "trap" in film else []
        films.append(sc.Film(material=material, traps=traps, **film))
    return sc.Stack(films, **options)


def material(gap, affinity, conduction=8e17, valence=1.8e19, permittivity=10, temperature=300):
    return sc.Material(
        temperature,
        permittivity=permittivity,
        band_gap=gap,
        affinity=affinity,
        conduction_states=conduction,
        valence_states=valence,
    )


def film(thickness, material, mobilities=(320, 40), lifetimes=(1e-8, 1e-8), **more):
    names = "electron_mobility", "hole_mobility", "electron_lifetime", "hole_lifetime"
    carriers = dict(zip(names, (*mobilities, *lifetimes), strict=False))
    return sc.Film(thickness, material, **carriers, **more)


def random_case(seed):
    """A stack of 2 to 5 films at 150 to 400 K, whose bands step by up to 0.4 eV, and its light."""
    rng = np.random.default_rng(seed)

    def decades(low, high, size=None):
        return 10 ** rng.uniform(low, high, size)

    temperature, count = rng.uniform(150, 400), rng.integers(2, 6)
    kinds = ["donors", "acceptors"][:: rng.choice([1, -1])]
    junction, affinity, valence, films = rng.integers(1, count), 4.2, rng.uniform(5.3, 6.4), []
    for k in range(count):
        gap = valence - affinity
        bands = material(
            gap, affinity, *decades(18, 19.4, 2), rng.uniform(4, 14), temperature=temperature
        )
        traps = [
            sc.Trap(
                decades(13, 17),
                gap * rng.uniform(0.1, 0.9),
                *decades(-11, -7, 2),
                str(rng.choice(["donor", "acceptor"])),
            )
            for _ in range(rng.integers(3))
        ]
        options = {kinds[int(k >= junction)]: decades(14, 18) * (rng.random() > 0.2)}
        options["interface_velocity"] = decades(1, 6) * (k < count - 1 and rng.random() > 0.6)
        options["radiative"] = 1e-10 * rng.integers(2)
        carriers = decades(-1, 2.7, 2), decades(-10, -6, 2)
        films.append(film(decades(-5.7, -3.6), bands, *carriers, traps=traps, **options))
        affinity += rng.uniform(-0.4, 0.4)
        valence += rng.uniform(max(-0.4, min(affinity + 0.9 - valence, 0.4)), 0.4)

    contacts = []
    for kind, bands in zip(kinds, (films[0].material, films[-1].material), strict=True):
        barrier = rng.uniform(0.05, 0.4)
        below = barrier if kind == "donors" else bands.band_gap - barrier
        velocities = np.where(rng.random(2) > 0.5, np.inf, decades(2, 7, 2))
        contacts.append(
            sc.Contact(bands.affinity + below if rng.random() > 0.6 else None, *velocities)
        )
    alpha = decades(3.5, 5)
    return sc.Stack(films, *contacts), sc.Exponential(2e17 * alpha, alpha)


def current_mismatch(seed):
    """How much a random stack's total current varies with depth, over the larger carrier's peak.

    It is solved from cold at −1 and 0.8 V, in the dark and lit, on the mesh that is adapted to it.
    """
    stack, light = random_case(seed)
    worst = 0.0
    with collected_warnings():
        for source in None, light:
            generation, voltage = generation_in(stack, source), np.array([-1, 0.8])
            ((solutions, _, _),) = cases.operating_points(stack, generation, voltage, (2,))
            for solution in solutions:
                carriers = solution.polished().nodal_fluxes()[1:]
                worst = max(worst, np.ptp(carriers.sum(axis=0)) / np.abs(carriers).max())
    return worst
