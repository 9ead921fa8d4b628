"""Liu and Yamazaki."""

from hazardscope.studies.claims import NEEDS_SCENES, NOT_COMPUTABLE, Row, arithmetic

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


SUMMARY = (
    "The paper prints no accuracy, and no real slide has been scored here in L-band, so its main claim is neither "
    "confirmed nor contradicted. It does not transfer to small real slides in C-band, where the index is little better "
    "than guessing and the fall in NDVI of an optical pair is far better. On real C-band images with no slide, the "
    "index stays near 0 in the case enga, whose images are already filtered for speckle; in emilia, one pair from "
    "before the slides flags more pixels than the pairs that span them. A simulation built to the paper's account "
    "shows the errors that it reports, though the two filters remove more of the slides than it suggests. In that "
    "simulation the plain fall in HV, given an offset correction and the same filters, finds slides better than the "
    "index. Whether it would on the paper's two sensors is unknown."
)

ROWS = [
    Row("Fig. 1", "HH and HV composites of both dates"),
    Row(
        "Fig. 2",
        "D<sub>N</sub>, the detections over slope, and the reference",
        found="F1 {f1:.2f} ({f1_low:.2f} to {f1_high:.2f})",
    ),
    Row(
        "Unchanged ground",
        "D<sub>N</sub> is about 0 there, outside radar shadow",
        "enga",
        "Median {median_index_db:.2f} dB; at most {series_max_flagged_percent:.2f}% of pixels reach 3 dB on any pair. "
        "The images are already filtered for speckle, which flatters that share. The control pairs of "
        "the case emilia, which are not filtered, flag more",
        lambda s: abs(s["median_index_db"]) < 0.5 and s["series_max_flagged_percent"] < 1,
        outside="C-band VV and VH of one sensor, with pixels of 30 m, 12 or 24 days apart",
    ),
    Row(
        "Calibration",
        "D<sub>N</sub> lessens the difference between the two sensors",
        None,
        "An offset common to both channels cancels in eq. 1. That is algebra; only the scenes can show how much of "
        "their difference is such an offset",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "The plain HV difference",
        "It can hardly tell damage from a difference in imaging conditions",
        found="F1 {cross_f1:.2f} as it stands, but {comparison[baseline][f1]:.2f} with its offset removed and the same "
        "filters, against {f1:.2f} for D<sub>N</sub>. Our simulated sensors differ by little more than an offset",
        holds=lambda s: s["comparison"]["baseline"]["f1"] < s["f1"],
    ),
    Row(
        "Threshold of 3 dB",
        "It finds most of the large flows",
        found=f"{_shown(_FOREST, 'threshold')} of the slides in forest, and {_shown(_FOREST)} after both filters",
        holds=lambda s: _flagged(s, _FOREST) > 50,
    ),
    Row(
        "Real slides",
        "D<sub>N</sub> of 3 dB or more marks where slides stripped the forest",
        "emilia",
        "The map finds {recall:.0%} of the slides' pixels, and {precision:.0%} of what it flags is slide. The index "
        "has an AUC of {auc:.2f}, where 0.5 is guessing; against ten earlier dates it has {history_auc:.2f}, and the "
        "fall in NDVI has {ndvi_auc:.2f}",
        lambda s: s["recall"] > 0.5,
        outside="C-band VV and VH with pixels of 10 m, on one patch whose slides are mostly a few pixels",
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
