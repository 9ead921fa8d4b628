"""Deguchi, Araki, Nakaue, Shimizu and Hattori."""

from hazardscope.studies.claims import NEEDS_SCENES, NOT_COMPUTABLE, Row


def _confuses(item: str, printed: str, layer: str) -> Row:
    found = f"{{contrast[{layer}]:.0f}}% of the land is as dark as the sea's brightest 1%"
    return Row(item, printed, found=found, holds=lambda s: s["contrast"][layer] > 1)


ROWS = [
    Row("Fig. 1", "The site"),
    Row("Fig. 2", "Three surveys"),
    _confuses("Fig. 3", "In NIR, surf looks like land", "nir"),
    _confuses("Fig. 4", "In band 6, vegetation looks like sea", "swir2"),
    _confuses("Fig. 5", "In NDVI, sand is dark", "ndvi"),
    Row(
        "Fig. 6",
        "AS parts land from sea",
        "narrabeen",
        "Its line meets {series_matched_percent:.0f}% of CoastSat's stations",
        lambda s: s["series_matched_percent"] > 75,
    ),
    Row("Fig. 7", "The mixed pixels", found="{mixed_pixels} of them"),
    Row("Fig. 8", "Their histogram", found="Terciles {lower_tercile:.0f} and {upper_tercile:.0f}"),
    Row(
        "Fig. 9",
        "Placement in thirds",
        "narrabeen",
        "RMSE {series_rmse_m:.1f} m, against {series_centres_rmse_m:.1f} m for pixel centres",
        lambda s: s["series_rmse_m"] < s["series_centres_rmse_m"],
    ),
    Row("Fig. 10", "Placement in ninths", found="A schematic, drawn from the text"),
    Row("Fig. 11", "Regions A and B"),
    Row("Fig. 12", "Extracted and surveyed, region A"),
    Row("Fig. 13", "Extracted and surveyed, region B"),
    Row("Fig. 14", "Error along region A"),
    Row("Fig. 15", "Error along region B"),
    Row("Fig. 16", "The error's histogram", found="RMSE {rmse_m:.1f} m, bias {bias_m:+.1f} m"),
    Row("Fig. 17", "The cumulative error", found="{within_17_m_percent:.0f}% within 17 m"),
    Row(
        "Within half a pixel",
        "About 90% within 17 m (we ask for 85%)",
        "narrabeen",
        "{series_within_17_m_percent:.0f}% of CoastSat's stations, counting those with no line as misses. "
        "The reference is not a survey",
        lambda s: s["series_within_17_m_percent"] >= 85,
    ),
    Row(
        "Within a pixel",
        "90% or more within 34 m (we ask for 85%)",
        "narrabeen",
        "{series_within_34_m_percent:.0f}%; nearly all the rest have no line",
        lambda s: s["series_within_34_m_percent"] >= 85,
    ),
    Row(
        "Strength of that test",
        "90% within 17 m on one scene shows that the method is useful",
        "narrabeen",
        "A fixed line that uses no image has {series_fixed_within_17_m_percent:.0f}%, and "
        "{series_fixed_scenes_passing} of the scenes pass 90% with it. Its RMSE is worse: {series_fixed_rmse_m:.1f} m",
        lambda s: s["series_fixed_scenes_passing"] == 0,
    ),
    Row("Error along the shore", "Under 20 m nearly everywhere", None, verdict=NEEDS_SCENES),
    Row(
        "The surveys",
        "August and December differ by up to 20 m, and the two of December by up to 10 m",
        None,
        verdict=NEEDS_SCENES,
    ),
    Row("Number of mixed pixels", "300 give the same result as 200", None, verdict=NEEDS_SCENES),
    Row("Date of the August survey", "Both the 30th and the 31st", None, verdict=NOT_COMPUTABLE),
]
