"""What each of the paper's figures is there to show."""

from __future__ import annotations

from hazardscope.studies.flood.parameters import Scene
from hazardscope.studies.flood.scores import is_control

# A figure's subject, and the paper's finding.
_FIGURES = {
    1: ("The study areas and their images", "the coarse image has the season, and none of the valleys' detail"),
    2: ("Terrain, and the ground that the flood covered", "sediment fills the valley below a breached reservoir"),
    3: ("Before and after in false colour", "a patchwork of fields becomes one even deposit"),
    4: ("The later image in the paper's bands 4-5-3", "the channel and ponded water are dark blue against the deposit"),
    5: ("The later image in green (band 2)", "the channel cannot be told from the deposit"),
    6: ("The later image in red (band 3)", "the channel cannot be told from the deposit"),
    7: ("The later image in NIR (band 4)", "the channel appears, darker than the deposit"),
    8: ("The later image in SWIR1 (band 5)", "the channel and ponded water are darkest here"),
    9: ("The classes within one coarse cell", "a cell's value is the mean of its classes, weighted by area"),
    10: ("The earlier image", "the harvested fields are pale, with no plants"),
    11: ("The later image", "fields that escaped are red with crops, and flooded ones are not"),
    12: ("The coarse image", "it shows the right season, but is too coarse to show a field"),
    13: ("The predicted image", "the fields have the earlier image's shapes and the coarse image's colours"),
    14: ("Before − after, close up", "healthy fields are red, having grown, and buried ones are missed"),
    15: ("Predicted − after, close up", "many flooded fields are red, and the season's change is mostly gone"),
    16: ("Before − after, whole scene", "the season's change is red all over, and hides the damage"),
    17: ("Predicted − after, whole scene", "strong red is mostly confined to the flooded valleys"),
}


def caption(number: int, scene: Scene) -> str:
    """A figure's caption. The finding is stated only of the simulated sites, since another scene need not show it."""
    subject, finding = _FIGURES[number]
    if number in (15, 17) and is_control(scene):
        return f"Fig. {number}. {subject}. The later image is the one predicted, so all colour is error and no damage."
    if scene.site:
        return f"Fig. {number}. {subject}: {finding}."
    return f"Fig. {number}. {subject}."


def of_flood_maps(scene: Scene) -> str:
    """The caption of the maps that are cut from the difference images."""
    if is_control(scene):
        return "False alarms. The later image is the one predicted, so whatever predicted − after flags is error."
    baselines = ", and two baselines at their Otsu thresholds" if scene.truth is not None else ""
    return f"Flood maps from the NIR of the two difference images{baselines}."
