"""How much of the shore a line rests on, and the warnings that follow from that."""

from __future__ import annotations

from hazardscope.methods import _layers, seas
from hazardscope.methods._layers import Mask
from hazardscope.methods._runs import Runs
from hazardscope.methods._sizes import odd_pixels
from hazardscope.notes import warn
from hazardscope.studies.base import Inputs, Scores
from hazardscope.studies.shoreline import coasts
from hazardscope.studies.shoreline.parameters import Coast, Mixed, Parameters, Scene

COST_OF_NIR = "surf and muddy water look like land in NIR, so the line can lie tens of metres out to sea"
_MUCH, _LEAST_TRACED, _MOSTLY = 5, 75, 50  # percentages
_OFFSHORE_M, _MUCH_ADRIFT = 300, 25  # farther out than surf, and a percentage
_PALE_GREEN, _WIDER_THAN_SURF_M = 0.3, 250


def of_unused(inputs: Inputs) -> None:
    """Warn of the inputs that a single image has no use for."""
    for name in (name for name in ("transects", "tides") if name in inputs):
        warn(f"`{name}` is used only where `image` is a `stack`; for one image, the tide is `tide_m`.")


def review(scene: Scene, coast: Coast, mixed: Mixed, p: Parameters) -> Scores:
    """The percentages of the sea's edge that are hidden, snowy and traced. Warns where the line is doubtful."""
    shore = seas.edge(coast.sea) & seas.enclosed(coast.known) & scene.inside
    seen = shore & coast.seen
    found = {
        "no_data_percent": _percent(~coast.known, shore),
        "veiled_percent": _percent(coast.veiled & coast.known, shore),
        "snow_percent": _percent(seas.within(coast.snow, 2), seen),
        "traced_percent": _percent(seas.within(mixed.mask, 2), seen),
    }
    doubts = _of_the_image(scene, coast, found, seen)
    if not mixed.chains:
        doubts.append(f"the shoreline is empty: {_why_empty(coast, seen, p)}")
    elif found["traced_percent"] < _LEAST_TRACED:
        doubts.append(
            f"the paper's line follows only {found['traced_percent']:.0f}% of the water's edge, the rest being too "
            "gradual or in short pieces; lower `jump` or `min_length_m`"
        )
    offshore = ~seas.within(~coast.sea, round(_OFFSHORE_M / scene.grid.pixel_size) + 1)
    if (adrift := _percent(offshore, mixed.mask)) > _MUCH_ADRIFT:
        doubts.append(
            f"{adrift:.0f}% of the paper's line lies over {_OFFSHORE_M} m from any land, around cloud, a plume or a "
            "reef; the improved line leaves that out, and so can `area`"
        )
    for doubt in doubts:
        warn(doubt + ".")
    return found | {"doubtful": bool(doubts)}


def _of_the_image(scene: Scene, coast: Coast, found: Scores, seen: Mask) -> list[str]:
    """The doubts that hold for both methods."""
    doubts = []
    if scene.infrared == "nir":
        doubts.append(f"NIR stands in for SWIR (`infrared`): {COST_OF_NIR}")
    empty = _percent(~coast.known, (seen | ~seen) & scene.inside)
    if found["no_data_percent"] > _MUCH:
        doubts.append(
            f"about {found['no_data_percent']:.0f}% of the shore has no data (scan gaps or masked cloud), and so no "
            "line; another date's `image` can fill it"
        )
    elif _MOSTLY < empty < 100:
        doubts.append(f"{empty:.0f}% of the image has no data, and any shore there is missed; `area` can leave it out")
    if found["veiled_percent"] > _MUCH:
        doubts.append(
            f"{found['veiled_percent']:.0f}% of the water's edge looks like cloud and gets no line; take a clearer "
            "`image` or, if it is clear, check its `scale` and `offset`"
        )
    if found["snow_percent"] > _MUCH:
        doubts.append(
            f"snow or ice lies along {found['snow_percent']:.0f}% of the shore and is taken as land; if it is surf, "
            "raise `snow_green`"
        )
    elif (pale := _pale_percent(scene, coast, seen)) > _MUCH:
        doubts.append(
            f"along {pale:.0f}% of the shore the water is white, as snow, ice or heavy surf is; if it is snow, the "
            "line is too far inland: lower `snow_green`"
        )
    if coast.sea.any() and (others := coast.water & ~coast.sea & coast.known).sum() > (coast.sea & coast.known).sum():
        largest = Runs.of(others).sizes.max()
        if largest > (coast.sea & coast.known).sum():
            doubts.append(
                "the largest body of water is taken for a lagoon or a lake, and left out; `waters: all` traces it too"
            )
    return doubts


def _pale_percent(scene: Scene, coast: Coast, seen: Mask) -> float:
    """The share of the shore beside wide white water, which may be thin or shaded snow."""
    if not coasts.is_calibrated(scene):
        return 0.0
    width = max(odd_pixels(_WIDER_THAN_SURF_M, scene.grid.pixel_size), 3)
    near = coast.sea & seas.within(seen, width // 2 + 1)
    pale = _layers.locally(
        lambda green, swir: seas.white(green, swir, _PALE_GREEN, width), near, width, coast.green, coast.infrared
    )
    return _percent(seas.within(pale, width // 2 + 1), seen)


def _why_empty(coast: Coast, seen: Mask, p: Parameters) -> str:
    if not coast.known.any():
        return "the image has no valid pixel"
    if not coast.sea.any():
        return f"the image shows no sea (no AS below {p.water_below:g}); check its `bands`, or raise `water_below`"
    if not seen.any():
        return "the image shows no land (all sea, snow or cloud?); check its `bands`, or lower `water_below`"
    return (
        f"AS does not rise by {p.jump:g} beside the sea for {p.min_length_m:g} m on end; lower `jump` or `min_length_m`"
    )


def _percent(part: Mask, whole: Mask) -> float:
    return 100 * float((part & whole).sum() / whole.sum()) if whole.any() else 0.0
