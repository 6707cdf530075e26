"""Each test manuscript is right as it is printed, and each slip makes it wrong.

The closed forms are put into the paper's own differential equation, conditions and definitions.
"""

import zipfile
from itertools import pairwise
from typing import NamedTuple

import mpmath as mp
import pytest

from tests.support.latex_in_mpmath import FAR, Point, read_paper
from tests.support.manuscripts import PAPERS, slipped, source_text

HUGE = 1e12
COMMON = {"e": lambda p: +mp.e, r"\infty": FAR, "R": 0.1, r"\alpha": 2.1, "terms": 3}
COMMON |= {"x": 0.23, "y": 0.11, "z": 0.37, "t": 0.3, "tolerance": 1e-8}


class Setting(NamedTuple):
    """What a paper says in words.

    Attributes:
        values: symbols that need a value of their own.
        conditions: for an equation's number, the values at which it is claimed. A text is a symbol.
        equals: for an equation's number, a symbol that its sides must equal too.
        constants: each constant that the paper leaves to the reader, and the condition that fixes it.
        implied: definitions that the paper gives implicitly, and the textbook's form of a premise
            that nothing else in the paper could contradict.
    """

    values: dict = {}
    conditions: dict = {}
    equals: dict = {}
    constants: dict = {}
    implied: str = ""


def wave_number(index, length, velocities):
    """The root of k·length = (index − 1)π + Σ atan(S/(Dk)), which is the phase across the layer."""

    def root(p):
        def phase(k):
            turns = sum(mp.atan2(p[velocity], p["D"] * k) for velocity in velocities)
            return k * length(p) - (p[index] - 1) * mp.pi - turns

        return mp.findroot(phase, (p[index] - 0.7) * mp.pi / length(p))

    return root


SETTINGS = {
    "lit_base": Setting(
        {"load": "S_f"}, {"13": [{"S_f": HUGE}], "14": [{"S_f": 0}]}, {"13": "J", "14": "V"}
    ),
    "base_obscurite": Setting(
        conditions={
            "11": [{"H": FAR}],
            "12": [{"Sb": 0}],
            "13": [{"Sb": HUGE}],
            "14": [{"H": 1e-6, "Sb": 1e6}],
        }
    ),
    "three_exponentials": Setting(
        {"load": "S_j", "i": 2, "a_i": lambda p: 1 / p["i"], "b_i": lambda p: 0.3 + p["i"] ** 2}
    ),
    "lumiere_modulee": Setting({"i": 1j}, {"11": [{"H": FAR}]}, constants={"A": "8", "B": "9"}),
    "drift_field": Setting(equals={"1": "v_d"}, implied=r"$v_d = D E/V_T$"),
    "admittance": Setting(
        {"j": 1j},
        {"9": [{r"\omega": 0}], "10": [{"W": FAR}]},
        {"1": "n_p"},
        implied="$n_p = n_i n_i/N_A$",
    ),
    "champ_magnetique": Setting(
        {"B": 0.7},
        {"11": [{"Sf": HUGE}]},
        {"1": "D_B", "5": "F", "11": "J_{ph}"},
        constants={"A_1": "5"},
        implied=r"$D_B = D_0/(1 + \mu^2 B^2)$ and the flux $F = J_{ph}/q$",
    ),
    "rear_illumination": Setting(conditions={"10": [{r"\alpha": HUGE}]}),
    "jonction_verticale": Setting(
        {"load": "S_f"},
        {"10": [{"S_f": 0}]},
        {"2": "G_z", "10": "V_{ph}"},
        implied=r"$L = (1/L_0^2 + k_l \phi)^{-1/2}$"
        r" and $G_z = (F - R F) \cos(\theta) \alpha/e^{\alpha z}$",
    ),
    "vitesse_arriere": Setting(
        conditions={"9": [{"Sb": "Sb_1"}, {"Sb": "Sb_2"}]}, constants={"A": "2", "B": "3"}
    ),
    "two_regions": Setting(constants={"A_p": "1.3a", "B_p": "1.3b"}),
    "semi_infinite": Setting(conditions={"9": [{"S_0": HUGE}]}, equals={"9": "J"}),
    "decay": Setting(
        {"n": 2, "k_n": wave_number("n", lambda p: p["H"], ("S_f", "S_b"))},
        {"4": [{"terms": 60, "tolerance": 2e-3}]},  # the series converges slowly at t = 0
        implied=r"$\tau_n = (1/\tau + D k_n^2)^{-1}$",
    ),
    "grain": Setting(
        {"j": 2, "k": 3, "terms": 2}
        | {f"c_{index}": wave_number(index, lambda p: p["g"] / 2, ("S_g",)) for index in "jk"},
        {"1": [{"terms": 7, "tolerance": 3e-3}]},  # uniform light needs every mode
    ),
    "thirty_equations": Setting(
        {"load": "S_0"},
        {"16": [{"S_0": HUGE}], "22": [{"S_0": 0}], "30": [{"W": FAR}]},
        {"16": "J", "22": "V"},
    ),
}


def solved_constants(constants, equations):
    """Each constant as a function of the point, from the conditions, which are linear in them."""

    def solution(point):
        def residuals(unit):
            trial = point.at({name: int(name == unit) for name in constants})
            sides = (equations[number][0] for number in constants.values())
            return mp.matrix([left(trial) - right(trial) for left, right in sides])

        offset = residuals(None)
        slopes = mp.matrix([list(residuals(name) - offset) for name in constants]).T
        return dict(zip(constants, mp.lu_solve(slopes, -offset), strict=True))

    return {"solution": solution} | {name: lambda p, n=name: p["solution"][n] for name in constants}


def wrong_equations(paper, slips=()):
    """The number of each equation whose sides differ, beginning with those that have a slip."""
    setting = SETTINGS[paper.name]
    definitions, equations = read_paper(source_text(paper, slips), setting.implied)
    values = COMMON | setting.values | solved_constants(setting.constants, equations)
    general = Point(definitions, values)
    for number in dict.fromkeys([*(slip.number for slip in slips), *equations]):
        for condition in setting.conditions.get(number, [{}]):
            point = general.at(
                {n: general[v] if isinstance(v, str) else v for n, v in condition.items()}
            )
            for chain in equations[number]:
                sides = [side(point) for side in chain]
                assert len(sides) > 1
                if number in setting.equals:
                    sides.append(point[setting.equals[number]])
                scale = max(map(abs, sides)) if all(sides) else 1
                if not all(abs(a - b) <= point["tolerance"] * scale for a, b in pairwise(sides)):
                    yield number


@pytest.fixture(autouse=True)
def sixty_digits():
    with mp.workdps(60):
        yield


@pytest.mark.parametrize("name", PAPERS)
def test_every_equation_is_right(name):
    assert list(wrong_equations(PAPERS[name])) == []


@pytest.mark.parametrize("name", PAPERS)
def test_every_slip_makes_the_paper_wrong(name):
    paper = PAPERS[name]
    assert [slip for slip in paper.slips if not any(wrong_equations(paper, [slip]))] == []


@pytest.mark.parametrize("name", PAPERS)
def test_every_slip_reaches_the_file(name, tmp_path):
    def content(slips):
        path = slipped(PAPERS[name], slips, tmp_path)
        if path.suffix == ".docx":
            with zipfile.ZipFile(path) as archive:
                return archive.read("word/document.xml")
        return tuple(file.read_bytes() for file in sorted(tmp_path.iterdir()))

    slips = PAPERS[name].slips
    assert len({content([]), *(content([slip]) for slip in slips)}) == 1 + len(slips)
