"""Iwami, Yorozuya and Kwak, section 3."""

from hazardscope.studies.claims import NEEDS_SCENES, Row, arithmetic

_FALL = 14.67 - 7.89
# The last reach's length is not printed. It is whatever makes the four reaches add up to the fall.
_LENGTH_KM = 52 + (_FALL - 22 / 13 - (52 - 34) / 6.4) * 1.7
_CARRIED = 7.89 + 20_000 / 20_000
_ERRORS = round(15.74 - 14.67, 2), round(_CARRIED - 7.89, 2)
_THRESHOLDS = ", ".join(f"{{thresholds[zone {zone}]:.2f}}" for zone in "12345")
_FAST = ", ".join(f"{{zones[zone {zone}][faster_than_1_m_s_percent]:.0f}}%" for zone in "12345")

ROWS = [
    Row("Fig. 3-1", "Zones and gauges"),
    Row("Fig. 3-2", "The flow chart", found="A schematic, drawn from the text"),
    Row("Fig. 3-3", "The level over the terrain", found="Depth RMSE {depth_rmse_m:.2f} m"),
    Row("Fig. 3-4", "The profile along the Tonle Touch", found="Mean slope {profile_slope:.1e}"),
    Row("Fig. 3-5", "Speed and vectors"),
    Row("Table 3-1", "Thresholds 0.64, 0.74, 0.45, 0.45, 0.64", found=_THRESHOLDS, verdict=NEEDS_SCENES),
    arithmetic(
        "Size of the windows",
        "About 2 km",
        f"Table 3-1's 150 to 500 cells of 100 m are {150 * 0.1:.0f} to {500 * 0.1:.0f} km",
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
        "Errors of about 1 m",
        "fraser_chilliwack",
        "Depth RMSE {depth_rmse_m:.2f} m against a level that is nearly one plane, with 2 km windows",
        lambda s: s["depth_rmse_m"] <= 1.07,
    ),
    Row(
        "Level to about a metre, between steep banks",
        "Errors of about 1 m",
        "fraser_mission",
        "Depth RMSE {depth_rmse_m:.2f} m against a hydraulic model, with 2 km windows. The paper claims no "
        "such terrain",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "A MODIS extent on SRTM",
        "It gives a usable level",
        "cambodia",
        "{negative_depth_percent:.0f}% of wet cells lie above the level, with a coarser DEM and an extent "
        "that has false edges",
        verdict=NEEDS_SCENES,
    ),
]
