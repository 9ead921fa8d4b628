"""Iwami, Yorozuya and Kwak, section 3."""

from hazardscope.studies.base import Scores
from hazardscope.studies.claims import NEEDS_SCENES, Row, arithmetic

_FALL = 14.67 - 7.89
# The last reach's length is not printed. It is whatever makes the four reaches add up to the fall.
_LENGTH_KM = 52 + (_FALL - 22 / 13 - (52 - 34) / 6.4) * 1.7
_CARRIED = 7.89 + 20_000 / 20_000
_ERRORS = round(15.74 - 14.67, 2), round(_CARRIED - 7.89, 2)
_THRESHOLDS = ", ".join(f"{{thresholds[zone {zone}]:.2f}}" for zone in "12345")
_FAST = ", ".join(f"{{zones[zone {zone}][faster_than_1_m_s_percent]:.0f}}%" for zone in "12345")

_LEVEL = "Errors of 1.07 and 1.00 m at two gauges"
_NOT_THE_MEKONG = "the extent is given and exact, the terrain is a 10 m ground model, and the reference is a model"

SUMMARY = (
    "The paper's slopes and gauge errors agree with its own numbers, but its text and its table give windows of very "
    "different sizes. Its planes give a depth good to about a metre on a simulated Mekong. They do so too for modelled "
    "floods on two real terrains, if the outline is exact, the window is chosen for the scene and false edges are left "
    "out; an outline that is 20 m out of place can make the error several metres. Between steep banks its flow runs "
    "into the bank, and a real MODIS extent on a coarse DEM gives no usable depth; both cases lie outside the paper's "
    "conditions. Whether its own levels and speeds are right is unknown without its gauges and zones."
)


def _within_a_metre(scores: Scores) -> bool:
    return scores["depth_rmse_m"] <= max(_ERRORS)


ROWS = [
    Row("Fig. 3-1", "Five zones between the rivers, each with a gauge", found="A schematic plain with such zones"),
    Row("Fig. 3-2", "The flow chart", found="A schematic, drawn from the text"),
    Row(
        "Fig. 3-3",
        "The level falls downstream, and steps between zones 1 and 2",
        found="Depth RMSE {depth_rmse_m:.2f} m over {depth_scored_percent:.0f}% of the flood, for one seed. The step "
        "is built into the simulation",
    ),
    Row(
        "Fig. 3-4",
        "Along the Tonle Touch, the level is flat above Highway 8 and steeper below it",
        found="Mean slope {profile_slope:.1e}. The backwater is built into the simulation, and the windows blur it",
    ),
    Row(
        "Fig. 3-5",
        "Speed and vectors, some of which do not follow the river",
        found="The flow crosses {across_banks_percent:.0f}% of the banks",
    ),
    Row("Table 3-1", "Thresholds 0.64, 0.74, 0.45, 0.45, 0.64", found=_THRESHOLDS, verdict=NEEDS_SCENES),
    arithmetic(
        "Size of the windows",
        "About 2 km",
        f"Table 3-1 gives 150 to 500, with no unit. As cells of 100 m they are {150 * 0.1:.0f} to {500 * 0.1:.0f} km",
        150 * 0.1 <= 2 <= 500 * 0.1,
    ),
    arithmetic(
        "The profile's slopes",
        "1/13,000, flat, 1/6,400 and 1/1,700; 1/8,000 overall, from 14.67 to 7.89 m",
        f"They add up for a length of {_LENGTH_KM:.0f} km, which gives 1/{_LENGTH_KM * 1000 / _FALL:,.0f}",
        round(_LENGTH_KM / _FALL) == 8,
    ),
    arithmetic(
        "Errors at the gauges",
        "1.07 and 1.00 m, with Neak Luong carried up to 8.89 m",
        "{:.2f} and {:.2f} m, with {:.2f} m. The gauge values may be stages above each gauge's zero".format(
            *_ERRORS, _CARRIED
        ),
        _ERRORS == (1.07, 1.0),
    ),
    Row(
        "The levels themselves",
        "14.67 and 7.89 m; falls of about 3 m in zone 1 and 1 m in zone 2",
        None,
        verdict=NEEDS_SCENES,
    ),
    Row(
        "Fast flow",
        "Over 1 m/s in zones 1 and 5 only",
        found=f"Cells over 1 m/s, by zone: {_FAST}",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "Level to about a metre, on a plain",
        _LEVEL,
        "fraser_chilliwack",
        "Depth RMSE {depth_rmse_m:.2f} m over {depth_scored_percent:.0f}% of the flood. The reference is nearly one "
        "plane, which favours the method. The window and the screening of edges are ours",
        _within_a_metre,
        outside=_NOT_THE_MEKONG,
    ),
    Row(
        "Level to about a metre, between steep banks",
        _LEVEL,
        "fraser_mission",
        "Depth RMSE {depth_rmse_m:.2f} m over {depth_scored_percent:.0f}% of the flood. The window and the screening "
        "of edges are ours. The margin is slight, and the validation page has a larger flood that does worse",
        _within_a_metre,
        outside=_NOT_THE_MEKONG,
    ),
    Row(
        "Flow between steep banks",
        "The flow is reasonable in part, though it ignores the river's direction",
        "fraser_mission",
        "The flow crosses {across_banks_percent:.0f}% of the banks; a random direction would cross at most about half",
        lambda s: s["across_banks_percent"] < 50,
        outside="the reach is 3 km of diked river, and not a wide plain",
    ),
    Row(
        "A MODIS extent on a surface model",
        "It gives a usable level",
        "cambodia",
        "{negative_depth_percent:.0f}% of wet cells lie above the level; we call a quarter or fewer usable",
        lambda s: s["negative_depth_percent"] <= 25,
        outside="the DEM has 460 m cells, and the extent was not calibrated on gauges",
    ),
]
