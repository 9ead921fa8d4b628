"""What a radar pair tells of how it was taken."""

from __future__ import annotations

from typing import Any

from hazardscope.studies.base import Estimates, Inputs


def from_scene(inputs: Inputs, p: Any) -> Estimates:
    """Estimates of the radar's own parameters, for those that the study has."""
    return {}
