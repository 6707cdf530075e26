"""The labels of a light's arrays, which its generation rate no longer has."""

from solarcap_num.arrays import Shape
from solarcap_num.labels import KEPT, Axis, labelled
from solarcap_num.light.sources import AnyLight, Profile, Source


def with_labels_of(light: AnyLight, shape: Shape) -> Shape:
    """The shape of the light's generation, with the labels that `common_shape` compares."""
    return labelled(shape, _axes(light)) if KEPT else shape


def _axes(light: object) -> tuple[Axis, ...]:
    if isinstance(light, Profile):  # its last axis is depth, and counts no cases
        axes = _axes(light.rate)
        return tuple(a._replace(position=a.position + 1) for a in axes if a.position < -1)
    if isinstance(light, Source | tuple):
        parts = light if isinstance(light, tuple) else vars(light).values()
        return tuple(axis for part in parts for axis in _axes(part))
    return KEPT.get(id(light), ())
