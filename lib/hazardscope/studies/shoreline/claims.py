"""Deguchi, Araki, Nakaue, Shimizu and Hattori."""

from hazardscope.studies.claims import NEEDS_SCENES, NOT_COMPUTABLE, Row

SUMMARY = (
    "The method works on another beach. On Sentinel-2 scenes of Narrabeen, averaged to the paper's 34 m, over 90% of "
    "the shore is found within 17 m, and placing the line in thirds of a pixel beats taking the pixel's centre. The "
    "reference there is another algorithm's line from the same images at 10 m, so it cannot show errors from the "
    "tide, from waves on the sand or from a misplaced image. The paper gives no threshold for a mixed pixel, one that "
    "holds both sea and land. Ours is taken from each scene by a rule chosen with Narrabeen in view, and we add a "
    "least value of the paper's index, AS. On a stable beach a fixed line can pass the same test, which is a "
    "caution and no contradiction. The accuracy at Uradome against the GPS survey is unknown, for we do not have "
    "the survey."
)
_NOT_A_SURVEY = "Sentinel-2 averaged to 34 m, against another algorithm's line and not a survey"


def _misleads(item: str, printed: str, case: str, kind: str, layer: str, sensor: str) -> Row:
    """A claim that a kind of ground is nearer to the wrong side in a layer than it is in AS."""
    own, ours = f"{kind}_in_{layer}", f"{kind}_in_as"
    found = f"From the sea (0) to bright land (100), {kind} lies at {{likeness[{own}]:.0f}}, "
    found += f"and in AS at {{likeness[{ours}]:.0f}}. The pixels are picked from the image, not from a map"
    toward_land = 1 if kind == "surf" else -1
    return Row(
        item,
        printed,
        case,
        found,
        lambda s: toward_land * (s["likeness"][own] - s["likeness"][ours]) > 0,
        outside=f"{sensor}, on another coast",
    )


def _within(item: str, printed: str, metres: int) -> Row:
    key = f"series_within_{metres}_m_percent"
    found = f"{{{key}:.1f}}% of CoastSat's stations, counting those with no line as misses"
    return Row(item, printed, "narrabeen", found, lambda s: s[key] >= 90, outside=_NOT_A_SURVEY)


ROWS = [
    Row("Fig. 1", "The site"),
    Row("Fig. 2", "Three surveys"),
    _misleads("Fig. 3", "In NIR, surf looks like land", "narrabeen", "surf", "nir", "Sentinel-2"),
    _misleads("Fig. 4", "In band 6, vegetation looks like sea", "olinda", "vegetation", "swir2", "Landsat-7"),
    _misleads("Fig. 5", "In NDVI, sand is rather dark", "narrabeen", "sand", "ndvi", "Sentinel-2"),
    Row(
        "Fig. 6",
        "AS parts land from sea",
        "narrabeen",
        "Its line meets {series_matched_percent:.1f}% of CoastSat's stations. CoastSat uses the same two bands",
        lambda s: s["series_matched_percent"] >= 90,
        outside=_NOT_A_SURVEY,
    ),
    Row("Fig. 7", "The mixed pixels", found="{mixed_pixels} of them"),
    Row("Fig. 8", "Their histogram", found="Terciles {lower_tercile:.0f} and {upper_tercile:.0f}"),
    Row(
        "Fig. 9",
        "Placement in thirds lessens the error",
        "narrabeen",
        "RMSE {series_rmse_m:.1f} m on {series_matched_percent:.1f}% of the stations, against "
        "{series_centres_rmse_m:.1f} m on {series_centres_matched_percent:.1f}% for pixel centres",
        lambda s: s["series_rmse_m"] < s["series_centres_rmse_m"],
        outside=_NOT_A_SURVEY,
    ),
    Row("Fig. 10", "Placement in ninths", found="A schematic, drawn from the text"),
    Row("Fig. 11", "Regions A and B"),
    Row("Fig. 12", "Extracted and surveyed, region A"),
    Row("Fig. 13", "Extracted and surveyed, region B"),
    Row("Fig. 14", "Error along region A"),
    Row("Fig. 15", "Error along region B"),
    Row(
        "Fig. 16",
        "The error's histogram: nearly all within a pixel",
        found="RMSE {rmse_m:.1f} m and bias {bias_m:+.1f} m, on {matched_percent:.0f}% of the stations",
        holds=lambda s: s["within_34_m_percent"] >= 90,
    ),
    Row(
        "Fig. 17",
        "The cumulative error: about 90% within 17 m",
        found="{within_17_m_percent:.1f}% within 17 m",
        holds=lambda s: s["within_17_m_percent"] >= 90,
    ),
    _within("Within half a pixel", "About 90% within 17 m (the abstract says more than 90%)", 17),
    _within("Within a pixel", "90% or more within 34 m", 34),
    Row(
        "Usefulness",
        "That accuracy shows the method to be useful, above all on coasts never surveyed",
        "narrabeen",
        "RMSE {series_rmse_m:.1f} m on {series_matched_percent:.1f}% of the stations. The mean of the other dates' "
        "lines, which such a coast does not have, gives {series_fixed_rmse_m:.1f} m on "
        "{series_fixed_matched_percent:.1f}%. A caution: that fixed line also has 90% within 17 m in "
        "{series_fixed_scenes_passing} of the scenes",
        lambda s: s["series_rmse_m"] < s["series_fixed_rmse_m"],
        outside=_NOT_A_SURVEY,
    ),
    Row(
        "Error along the shore",
        "Under 20 m nearly everywhere",
        "narrabeen",
        "{series_within_17_m_percent:.1f}% of CoastSat's stations are within 17 m, and so within 20 m",
        lambda s: s["series_within_17_m_percent"] >= 90,
        outside=_NOT_A_SURVEY,
    ),
    Row(
        "The surveys",
        "August and December differ by up to 20 m, and the two of December by up to 10 m",
        None,
        verdict=NEEDS_SCENES,
    ),
    Row("Number of mixed pixels", "300 give the same result as 200", None, verdict=NEEDS_SCENES),
    Row("Date of the August survey", "Both the 30th and the 31st", None, verdict=NOT_COMPUTABLE),
]
