"""The profile δ(x) of a static study, as one more result that can be audited."""

from dataclasses import replace

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.experiments.steady import solution_by
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build
from solarcap_num.studies.kind import Kind
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.study import Study

DENSITY, SHARE = "density", "relative_depth"
_SHARES = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99])
_FLOOR = 1e-4  # of the peak: below it, the solver's error is relative to this level


class ProfileStudy(Study):
    """A static study with the key `SHARE`, x/H, and the result `DENSITY` at that depth."""

    @property
    def kind(self) -> Kind:
        kind = super().kind

        def evaluate(values: Values) -> Estimate:
            return _with_density(kind.evaluate(values), values)

        return replace(kind, results=(*kind.results, ProfileKeys.density), evaluate=evaluate)


def with_depths(study: Study) -> Study:
    """The study with a last axis of depths."""
    if not study.kind.steady_profile:
        raise InputError('The profile δ(x) is audited in a base alone. Use kind = "static".')
    axes, units = {**study.axes, SHARE: _SHARES}, {**study.units, SHARE: ""}
    return replace(ProfileStudy(**vars(study)), axes=axes, units=units)


def _with_density(estimate: Estimate, values: Values) -> Estimate:
    base, method = build.layer(values), build.method(values)
    solution = solution_by(method, base, build.light(values), build.junction(values))
    # One call solves each case once, for the depth that is asked for and for its peak.
    asked = np.broadcast_arrays(values[SHARE], solution.error)[0]
    shares = np.stack(np.broadcast_arrays(asked, *_SHARES, 1.0))
    density = np.asarray(solution.density(shares * base.thickness))
    return Estimate(
        {**estimate.values, DENSITY: density[0]},
        np.maximum(estimate.error, method.rtol),
        {**estimate.scales, DENSITY: _FLOOR * np.abs(density).max(axis=0)},
    )
