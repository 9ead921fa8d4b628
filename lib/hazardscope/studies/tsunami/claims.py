"""Iwami, Yorozuya and Kwak, section 2."""

import math

from hazardscope.methods.radar import layover_length, toward_sensor
from hazardscope.studies.claims import AMBIGUOUS, NEEDS_SCENES, Row, arithmetic

_EAST, _NORTH = toward_sensor(191, "right")
_LAYOVER, _SHIFT = layover_length(10, 40.12), 2.5 * math.hypot(4, 2)

_FALL_IN_POWER, _FALL_IN_DB = (0.05 - 0.5) / (0.05 + 0.5), (-13 + 3) / (-13 - 3)  # from −3 to −13 dB
_FAIR_KAPPA = 0.4

SUMMARY = (
    "The paper's arithmetic holds, and on a simulated town its method finds where houses were washed away. "
    "That town has a steel mast that keeps the two dates' maxima close, as the paper's were, and the printed NCI "
    "threshold depends on it. With our own rule for turning pixels into houses, a total near the truth hides many "
    "false and missed houses. "
    "Its two thresholds can each be read in two ways, and the printed NCI threshold does not transfer to another "
    "sensor. Whether 3,168 is right, and whether they are the right houses, is unknown: no real radar pair with "
    "labelled buildings has been tested."
)

ROWS = [
    Row("Fig. 2-1", "The flow chart", found="A schematic, drawn from the text"),
    Row(
        "Fig. 2-2",
        "Washed-away houses, remaining houses and debris, on the two-date composite",
        found="{washed_away:,} patches washed away and {remaining:,} remaining",
        holds=lambda s: min(s["washed_away"], s["remaining"], s["debris_area_m2"]) > 0,
    ),
    Row("Fig. 2-3", "Detected houses are gone from both the radar and the optical close-up"),
    Row("Table 2-1", "The scenes", found="Transcribed", verdict=NEEDS_SCENES),
    Row("Range of σ⁰", "−58.64 to 37.68 dB before, −38.08 to 38.04 dB after", None, verdict=NEEDS_SCENES),
    Row(
        "Building thresholds",
        "0.48 and 0.61 dB",
        found="{thresholds[plus_before][threshold_db]:.1f} and {thresholds[plus_after][threshold_db]:.1f} dB",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "Sign of eq. 2",
        "μ − cσ of a histogram picks out buildings; the text does not say of which pixels",
        "koriyama",
        "With the whole image's histogram it keeps {thresholds[minus_before][kept_percent]:.0f}% of a real town, and "
        "at least half of any image; μ + cσ keeps {thresholds[plus_before][kept_percent]:.0f}%. So the sign is a "
        "misprint, or the histogram is of sample buildings, which the text neither states nor rules out",
        verdict=AMBIGUOUS,
    ),
    Row(
        "Side of the NCI threshold",
        "Buildings changed where the NCI is −0.0188 or above",
        None,
        f"With equal maxima, a fall from −3 to −13 dB gives {_FALL_IN_POWER:+.2f} in linear power and "
        f"{_FALL_IN_DB:+.2f} in dB. The paper does not say which enters eq. 3; `nci_units` offers both",
        lambda _: _FALL_IN_POWER >= -0.0188,
        other_reading=lambda _: _FALL_IN_DB >= -0.0188,
    ),
    Row(
        "The NCI threshold on another sensor",
        "−0.0188 marks change (the paper claims no more than its own pair)",
        "ottawa",
        "The method's kappa is {nci_rules[paper_below_in_power][method_kappa]:.2f} in power and "
        "{nci_rules[paper_above_in_db][method_kappa]:.2f} in dB, where 0.4 would be fair agreement. With thresholds "
        "from the scene it is {kappa:.2f} ({kappa_low:.2f} to {kappa_high:.2f})",
        lambda s: s["nci_rules"]["paper_below_in_power"]["method_kappa"] >= _FAIR_KAPPA,
        other_reading=lambda s: s["nci_rules"]["paper_above_in_db"]["method_kappa"] >= _FAIR_KAPPA,
        outside="uncalibrated C-band at 10 m, and a receding flood in place of houses",
    ),
    arithmetic(
        "Length of the layover",
        "10 m at 40.12° is 4 pixels by 2",
        f"{_LAYOVER:.1f} m against {_SHIFT:.1f} m: within half a pixel",
        abs(_LAYOVER - _SHIFT) < 1.25,
    ),
    Row(
        "Direction of the layover",
        "East and north",
        None,
        f"A usual descending pass gives {_LAYOVER * _EAST:.1f} m east and {-_LAYOVER * _NORTH:.1f} m south; "
        "the paper prints no heading",
        verdict=NEEDS_SCENES,
    ),
    Row(
        "The count",
        "3,168 houses washed away",
        found=(
            "{washed_away:,} points for {footprints_truly_washed:,} lost houses. Paired one to one, their precision is "
            "{count_precision:.2f} and their recall {count_recall:.2f}. Taking c = 1, and one house for each patch, "
            "are our choices"
        ),
        verdict=NEEDS_SCENES,
    ),
    Row(
        "Count against the report",
        "3,168 counted; 3,368 reported destroyed. The paper draws no accuracy from them",
        None,
        f"{3168 / 3368:.1%}. The report is for the whole city, and agreement of totals is not accuracy",
        verdict=NEEDS_SCENES,
    ),
    arithmetic("Casualties", "1,771 of 24,246 people is 7.3%", f"{1771 / 24246:.1%}", round(1771 / 242.46, 1) == 7.3),
    Row(
        "House by house",
        "Left as future work",
        found=(
            "With footprints, precision by number is {footprints_precision:.2f} ({footprints_precision_low:.2f} to "
            "{footprints_precision_high:.2f}) and recall {footprints_recall:.2f} "
            "({footprints_recall_low:.2f} to {footprints_recall_high:.2f}); by area, "
            "{footprints_area_precision:.2f} and {footprints_area_recall:.2f}. F1 is {footprints_f1:.2f}, against "
            "{terrain_f1:.2f} for the best contour of the terrain alone"
        ),
    ),
]
