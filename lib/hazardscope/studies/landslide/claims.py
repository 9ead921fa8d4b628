"""Liu and Yamazaki."""

from hazardscope.studies.claims import NOT_COMPUTABLE, Row, arithmetic

_AIRPORT, _BARE, _TOWN, _FOREST = (
    "new building by the airport",
    "slides on bare ground",
    "run-out in the flat town",
    "slides in forest",
)


def _flagged(s: dict, region: str, stage: str = "slope") -> float:
    return s["regions_flagged_percent"][region][stage]


def _shown(region: str, stage: str = "slope") -> str:
    return f"{{regions_flagged_percent[{region}][{stage}]:.0f}}%"


ROWS = [
    Row("Fig. 1", "HH and HV composites of both dates"),
    Row(
        "Fig. 2",
        "D<sub>N</sub>, the detections over slope, and the reference",
        found="F1 {f1:.2f} ({f1_low:.2f} to {f1_high:.2f})",
    ),
    Row(
        "Unchanged ground",
        "D<sub>N</sub> is about 0 there",
        "enga",
        "Median {median_index_db:.2f} dB; at most {series_max_flagged_percent:.2f}% of pixels reach 3 dB on any pair",
        lambda s: abs(s["median_index_db"]) < 0.5 and s["series_max_flagged_percent"] < 1,
    ),
    Row(
        "Calibration",
        "A plain HV difference fails under an offset, and D<sub>N</sub> does not",
        "enga",
        "With 3 dB taken off one date, the HV difference flags {offset_flagged_percent_cross:.0f}% and "
        "D<sub>N</sub> {offset_flagged_percent_dn:.2f}%",
        lambda s: s["offset_flagged_percent_cross"] > 10 * s["offset_flagged_percent_dn"],
    ),
    Row(
        "Threshold of 3 dB",
        "It finds most of the large flows",
        found=f"{_shown(_FOREST, 'threshold')} of the slides in forest, and {_shown(_FOREST)} after both filters",
        holds=lambda s: _flagged(s, _FOREST) > 50,
    ),
    arithmetic("Size filter", "100 pixels is about 600 m²", f"{100 * 2.5**2:.0f} m²", round(100 * 2.5**2, -2) == 600),
    Row(
        "The airport",
        "New building survives the size filter, and not the slope filter",
        found=f"{_shown(_AIRPORT, 'size')} flagged, then {_shown(_AIRPORT)}",
        holds=lambda s: _flagged(s, _AIRPORT, "size") > 50 > _flagged(s, _AIRPORT),
    ),
    Row(
        "Bare ground",
        "Slides there are missed",
        found=f"{_shown(_BARE)} flagged",
        holds=lambda s: _flagged(s, _BARE) < 50,
    ),
    Row(
        "The town",
        "Run-out on flat ground is missed",
        found=f"{_shown(_TOWN)} flagged",
        holds=lambda s: _flagged(s, _TOWN) < 50,
    ),
    Row(
        "Date of the first image",
        "20 August 2000 in the text, 30 August in Fig. 1",
        None,
        "Only the product's metadata can settle it",
        verdict=NOT_COMPUTABLE,
    ),
]
