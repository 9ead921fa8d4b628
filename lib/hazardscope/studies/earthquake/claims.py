"""Bahri, Liu, Yamazaki and Sasagawa."""

from hazardscope.studies.claims import NEEDS_SCENES, NOT_COMPUTABLE, Row

_ACCURACY = "{%s_overall_accuracy:.1%%} ({%s_overall_accuracy_low:.0%%} to {%s_overall_accuracy_high:.0%%})"
_BY_R, _BY_Z = _ACCURACY % (("r",) * 3), _ACCURACY % (("z",) * 3)
_FIT = (
    "z follows from r and d to within {fit_largest_residual:.3f}, and L from H to within "
    "{layover_largest_error_m:.2f} m"
)


def _consistent(s: dict) -> bool:
    return s["fit_largest_residual"] < 0.01 and s["layover_largest_error_m"] < 0.1


def _percent(s: dict, *names: str) -> list[float]:
    return [round(100 * s[name], 1) for name in names]


ROWS = [
    Row("Fig. 1", "The fault plane and the imaged area", found="The fault plane is not drawn"),
    Row("Fig. 2", "The two-date composite"),
    Row("Fig. 3", "r, d, z, the composite and optical images, with five blocks"),
    Row(
        "Fig. 4",
        "Training buildings: r against d",
        "printed",
        "The 8 collapsed ones reach r = {r_threshold:.2f}; the 28 intact ones are not printed",
        lambda s: s["r_threshold"] == 0.16,
    ),
    Row(
        "Fig. 5",
        "Training buildings: r against z",
        "printed",
        "The 8 collapsed ones fall to z = {z_threshold:.2f}; the 28 intact ones are not printed",
        lambda s: s["z_threshold"] == 0.12,
    ),
    Row(
        "Fig. 6",
        "Block B, where a building site brightens a collapse",
        found="Largest d of a collapse: {training_largest_difference_db:+.1f} dB",
        holds=lambda s: s["training_largest_difference_db"] > 0,
    ),
    Row("Fig. 7", "Photographs behind the labels", None, verdict=NOT_COMPUTABLE),
    Row("Fig. 8", "Footprints and their layover"),
    Row("Fig. 9", "Maps of the test area"),
    Row(
        "Fig. 10",
        "Test buildings: r against d; 84.2% by r",
        "printed",
        _BY_R,
        lambda s: _percent(s, "r_overall_accuracy") == [84.2],
    ),
    Row(
        "Fig. 11",
        "Test buildings: r against z; 78.9% by z",
        "printed",
        _BY_Z,
        lambda s: _percent(s, "z_overall_accuracy") == [78.9],
    ),
    Row("Table 1", "8 collapsed training buildings", "printed", _FIT, _consistent),
    Row("Table 2", "38 test buildings", "printed", _FIT, lambda s: _consistent(s) and s["test_buildings"] == 38),
    Row(
        "Table 3",
        "84.2% and 78.9% overall; user's accuracy 100% and 83.3%",
        "printed",
        "{r_overall_accuracy:.1%} and {z_overall_accuracy:.1%}; {r_precision:.1%} and {z_precision:.1%}",
        lambda s: (
            _percent(s, "r_overall_accuracy", "z_overall_accuracy", "r_precision", "z_precision")
            == [84.2, 78.9, 100, 83.3]
        ),
    ),
    Row(
        "The other accuracies of Table 3",
        "User's 78.6% and 76.9% for standing buildings; producer's 45.5% for major and 90.9% for minor damage",
        "printed",
        "{r_standing_users_accuracy:.1%} and {z_standing_users_accuracy:.1%}; {r_major_found:.1%} and "
        "{z_minor_cleared:.1%}",
        lambda s: (
            _percent(s, "r_standing_users_accuracy", "z_standing_users_accuracy", "r_major_found", "z_minor_cleared")
            == [78.6, 76.9, 45.5, 90.9]
        ),
    ),
    Row("r and d of each building", "The values in Tables 1 and 2", None, verdict=NEEDS_SCENES),
    Row(
        "Layover lengths",
        "L = H / tan 39.5°",
        "printed",
        "All 46 to within {layover_largest_error_m:.2f} m",
        lambda s: s["layover_largest_error_m"] < 0.1,
    ),
    Row(
        "Divisor in eq. 3",
        "The maximum of the absolute difference",
        "printed",
        "The rows give w = {fitted_weight:.2f} and {fitted_scale_db:.1f} dB, but one building has "
        "{largest_difference_db:.1f} dB",
        lambda s: s["fitted_scale_db"] >= s["largest_difference_db"],
    ),
    Row(
        "The rule as worded",
        "r &lt; 0.12 and Z &gt; 0.16 gives Table 3",
        "printed",
        "{swapped_overall_accuracy:.1%}: the two values are swapped",
        lambda s: _percent(s, "swapped_overall_accuracy") == [84.2],
    ),
    Row(
        "The summary",
        "Intact buildings have a high z",
        "printed",
        "Mean z {class_means[minor][z_factor]:.2f}, against {class_means[collapsed][z_factor]:.2f} for collapsed ones",
        lambda s: s["class_means"]["minor"]["z_factor"] > s["class_means"]["collapsed"]["z_factor"],
    ),
    Row(
        "The better index",
        "r is more accurate than z",
        "printed",
        f"{_BY_R} against {_BY_Z}: two buildings, and well within the intervals",
        lambda s: s["r_overall_accuracy"] > s["z_overall_accuracy"],
    ),
    Row(
        "Standing buildings",
        "They correlate between dates",
        "koriyama",
        "Median r {median_correlation:.2f} over a real town",
        lambda s: s["median_correlation"] > 0.16,
    ),
]
