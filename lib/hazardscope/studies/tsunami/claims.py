"""Iwami, Yorozuya and Kwak, section 2."""

import math

from hazardscope.methods.radar import layover_length, toward_sensor
from hazardscope.studies.claims import NEEDS_SCENES, Row, arithmetic

_EAST, _NORTH = toward_sensor(191, "right")
_LAYOVER, _SHIFT = layover_length(10, 40.12), 2.5 * math.hypot(4, 2)

ROWS = [
    Row("Fig. 2-1", "The flow chart", found="A schematic, drawn from the text"),
    Row("Fig. 2-2", "The two-date composite, with three classes"),
    Row("Fig. 2-3", "Radar and optical close-ups"),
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
        "μ − cσ picks out buildings",
        "koriyama",
        "It keeps {thresholds[minus_before][kept_percent]:.0f}% of a real town; μ + cσ keeps "
        "{thresholds[plus_before][kept_percent]:.0f}%",
        lambda s: s["thresholds"]["minus_before"]["kept_percent"] < 50,
    ),
    arithmetic(
        "Side of the NCI threshold",
        "Buildings changed where the NCI is −0.0188 or above",
        f"By eq. 3, a pixel that falls to a tenth has {(0.1 - 1) / (0.1 + 1):.2f}",
        (0.1 - 1) / (0.1 + 1) >= -0.0188,
    ),
    Row(
        "The NCI threshold on another sensor",
        "−0.0188 marks change (the paper claims no more than its own pair)",
        "ottawa",
        "Kappa {nci_rules[below][kappa]:.2f} below it and {nci_rules[above][kappa]:.2f} above; {kappa:.2f} "
        "({kappa_low:.2f} to {kappa_high:.2f}) for the whole method. It does not transfer",
        verdict=NEEDS_SCENES,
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
        found="{washed_away:,} patches for {footprints_truly_washed:,} houses",
        verdict=NEEDS_SCENES,
    ),
    arithmetic(
        "Count against the report",
        "3,168 counted; 3,368 reported destroyed",
        f"{3168 / 3368:.1%}. The report is for the whole city, and agreement of totals is not accuracy",
        0.9 < 3168 / 3368 < 1.1,
    ),
    arithmetic("Casualties", "1,771 of 24,246 people is 7.3%", f"{1771 / 24246:.1%}", round(1771 / 242.46, 1) == 7.3),
    Row(
        "House by house",
        "Left as future work",
        found=(
            "By count, precision {footprints_precision:.2f} ({footprints_precision_low:.2f} to "
            "{footprints_precision_high:.2f}) and recall {footprints_recall:.2f} "
            "({footprints_recall_low:.2f} to {footprints_recall_high:.2f}); by area, "
            "{footprints_area_precision:.2f} and {footprints_area_recall:.2f}"
        ),
    ),
]
