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


def _mean_r(s: dict, grade: str) -> float:
    return s["class_means"][grade]["correlation"]


def _percent(s: dict, *names: str) -> list[float]:
    return [round(100 * s[name], 1) for name in names]


SUMMARY = (
    "The accuracies of Table 3 follow exactly from the printed rows: correlation finds all 5 collapses with no false "
    "alarm, and 5 of the 11 buildings with major damage. The authors moved collapses that looked hard to see from a "
    "satellite into that second grade, so the 5 collapses are the easy ones. The lead of correlation over the z-factor "
    "is two buildings, which is too few to rank them. The divisor of eq. 3 is not the maximum that it is said to be, "
    "and two sentences have slips; none of this changes the result. Whether the images give the printed values, and "
    "whether the thresholds hold in another town, is unknown, for no real pair with damage labels has been scored."
)

ROWS = [
    Row(
        "Fig. 1",
        "The fault plane and the imaged area",
        found="The simulated area is drawn with the epicentre. The paper prints no coordinates of either outline",
        verdict=NEEDS_SCENES,
    ),
    Row("Fig. 2", "The two-date composite"),
    Row("Fig. 3", "r, d, z, the composite and optical images, with five blocks"),
    Row(
        "Fig. 4",
        "36 training buildings: r parts the collapsed from the standing",
        "printed",
        "Only the 8 collapsed ones are printed, so the parting cannot be checked",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "Fig. 5",
        "The same 36: so does z",
        "printed",
        "Only the 8 collapsed ones are printed, so the parting cannot be checked",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "The thresholds",
        "0.16 for r and 0.12 for z",
        "printed",
        "Table 1's largest r is {r_threshold:.2f}, and its smallest z {z_threshold:.2f}",
        lambda s: (s["r_threshold"], s["z_threshold"]) == (0.16, 0.12),
    ),
    Row(
        "Fig. 6",
        "Block B, where a building site brightens a collapse",
        found="Largest d of a collapse: {training_largest_difference_db:+.1f} dB. We put the site there",
        holds=lambda s: s["training_largest_difference_db"] > 0,
    ),
    Row("Fig. 7", "Photographs behind the labels", None, verdict=NOT_COMPUTABLE),
    Row("Fig. 8", "Footprints and their layover"),
    Row(
        "Fig. 9",
        "Maps of the test area. Table 2's rows give a mean r of 0.08 for collapse, 0.25 for major and 0.39 for minor",
        found="{class_means[collapsed][correlation]:.2f}, {class_means[major][correlation]:.2f} and "
        "{class_means[minor][correlation]:.2f}: the same order, but our standing buildings correlate far better",
        holds=lambda s: _mean_r(s, "collapsed") < _mean_r(s, "major") < _mean_r(s, "minor"),
    ),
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
    Row(
        "Major damage",
        "The images show some of it",
        found="r finds {r_major_found:.0%} of it. The simulation lacks much of what lowers r between real dates, so "
        "a miss is our model's",
        holds=lambda s: s["r_major_found"] > 0,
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
        "One sentence sets 0.16 for r and 0.12 for z, and then writes r &lt; 0.12 and Z &gt; 0.16",
        "printed",
        "Its first half gives Table 3's {r_overall_accuracy:.1%}, and its second {swapped_overall_accuracy:.1%}",
        lambda s: _percent(s, "swapped_overall_accuracy") == [84.2],
        other_reading=lambda s: _percent(s, "r_overall_accuracy") == [84.2],
    ),
    Row(
        "The z of standing buildings",
        "High, says the summary; low, says section 3",
        "printed",
        "Mean z {class_means[minor][z_factor]:.2f}, against {class_means[collapsed][z_factor]:.2f} for collapsed ones",
        lambda s: s["class_means"]["minor"]["z_factor"] > s["class_means"]["collapsed"]["z_factor"],
        other_reading=lambda s: s["class_means"]["minor"]["z_factor"] < s["class_means"]["collapsed"]["z_factor"],
    ),
    Row(
        "The better index",
        "r is more accurate than z on the 38 test buildings",
        "printed",
        f"{_BY_R} against {_BY_Z}: two buildings, and well within the intervals",
        lambda s: s["r_overall_accuracy"] > s["z_overall_accuracy"],
    ),
    Row(
        "Standing buildings",
        "They correlate between dates",
        "koriyama",
        "Median r {median_correlation:.2f} over a real town, in all windows and not by building",
        lambda s: s["median_correlation"] > 0.16,
        outside="C-band images with pixels of 9 m, 18 days apart",
    ),
]
