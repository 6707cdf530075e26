"""The linear Kramers–Kronig test of a measured impedance.

A chain of RC elements with fixed time constants obeys the relations whatever its resistances are,
and is linear in them. What it cannot fit is therefore noise, or a fault of the measurement. This is
lin-KK (Schönleber et al., Electrochimica Acta 131, 20, 2014), as the `impedance` package describes
it. That package's own, in 1.7.1, fails under NumPy 2.
"""

import numpy as np

from solarcap_num.core.errors import warn
from solarcap_num.extraction.ranges import by_bias, listed
from solarcap_num.readers.measurement import Measurement

_FEWEST_FREQUENCIES = 10
_FEWEST_PER_DECADE = 2.5  # with fewer elements, the chain misses a sound arc between two of them
_MOST_PER_DECADE = 4
_OVERHANG = 2  # the factor by which the elements reach past the measured range
_NOTABLE = 0.005  # the smooth part of the residual, as a share of |Z|
_CORRELATED = 2.5  # in standard deviations of the correlation that noise alone would show


def warn_unless_causal(measurement: Measurement) -> None:
    """Warn once if the spectrum at any bias fails the test. Other kinds of measurement pass."""
    if measurement.kind != "impedance":
        return
    spectra = by_bias(measurement)
    residuals = {bias: _smooth_residual(s.x, s.values) for bias, s in spectra.items()}
    failed = [bias for bias, residual in residuals.items() if residual > _NOTABLE]
    if not failed:
        return
    remedy = (
        "The cell may have drifted during the sweep, or the drive may be too large for a linear "
        "response. Measure again once it has settled, with 10 to 20 mV, or leave out the "
        "frequencies at fault with --from and --to."
    )
    if all(_smooth_residual(spectra[b].x, spectra[b].values.conj()) <= _NOTABLE for b in failed):
        remedy = "It passes with the sign of Im Z reversed. Is that column −Im Z? See --columns."
    where = f" at {listed(failed)}" if len(spectra) > 1 else ""
    warn(
        f"{measurement.name} fails the Kramers–Kronig test{where}: beyond its noise, it is "
        f"up to {max(residuals.values()):.1%} from that of any steady, linear circuit. {remedy}"
    )


def _smooth_residual(frequency: np.ndarray, z: np.ndarray) -> float:
    """The root mean square of what neighbouring residuals share, or 0 if that could be noise."""
    kept = np.flatnonzero((frequency > 0) & (z != 0))
    kept = kept[np.argsort(frequency[kept], kind="stable")]
    frequency, z = frequency[kept], z[kept]
    if (distinct := np.unique(frequency).size) < _FEWEST_FREQUENCIES:
        return 0.0
    ends = frequency[0] / _OVERHANG, frequency[-1] * _OVERHANG
    decades = np.log10(ends[1] / ends[0])
    count = min(int(_MOST_PER_DECADE * decades) + 2, distinct)
    if count < _FEWEST_PER_DECADE * decades:
        return 0.0
    s = 1j * frequency[:, None]
    # In series with the chain are R, the leads' L, and a C for an arc that does not close.
    terms = np.hstack([1 / (1 + s / np.geomspace(*ends, count)), s**0, s, 1 / s])
    terms, target = terms / np.abs(z)[:, None], z / np.abs(z)
    terms /= np.linalg.norm(terms, axis=0)
    weights = np.linalg.lstsq(
        np.vstack([terms.real, terms.imag]), np.append(target.real, target.imag)
    )[0]
    residual = target - terms @ weights
    products = residual[1:] * residual[:-1].conj()
    # This allows for noise that is larger at some frequencies than at others.
    shared, by_chance = products.real.mean(), np.linalg.norm(products) / np.sqrt(2) / products.size
    return float(np.sqrt(shared)) if shared > _CORRELATED * by_chance else 0.0
