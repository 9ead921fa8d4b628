"""Kojima, Iritani, Tachikawa and Takara."""

from datetime import date

from hazardscope.studies.claims import NEEDS_SCENES, Row, arithmetic

_AFTER = date(2002, 9, 3)
_GAPS = [(_AFTER - day).days for day in (date(2002, 4, 28), date(2001, 11, 19))]
_FIG_3_GAP = (_AFTER - date(2002, 4, 23)).days
_AUC = "AUC for water {water_auc_%s:.2f}"
_RMSE = (
    "RMSE of red, NIR: {rmse_red:.4f}, {rmse_nir:.4f}; %s {rmse_by_prediction[%s][red]:.4f}, "
    "{rmse_by_prediction[%s][nir]:.4f}"
)
_FLOOD_IN_COARSE = "the coarse image postdates a flood, whose change follows no class of the earlier image"

SUMMARY = (
    "The paper's finding on bands holds on a real flood: the shortwave infrared (SWIR) tells water from land best, "
    "and the visible bands do so poorly. On a real change of season, unmixing predicts the red and near-infrared "
    "(NIR) bands better than the old image does, though in red no better than a smooth enlargement of the coarse "
    "image. It does not transfer to a coarse image taken after a flood, which the paper does not ask of it. Whether "
    "the difference image finds real damage is unknown, since no public set at hand has the three images and a damage"
    " map. At the simulated Muju it does far better than before − after, but its NIR band does worse than its red "
    "band, or than the later image's greenness (NDVI) with no prediction at all. Landsat's repeat cycle and one date "
    "are misprinted."
)


def _beats(case: str, baseline: str, name: str, outside: str = "") -> Row:
    return Row(
        f"Prediction against {name}",
        "Unmixing recovers the fine image of the coarse date (not scored in the paper)",
        case,
        _RMSE % (name, baseline, baseline),
        lambda s: all(s[f"rmse_{band}"] < s["rmse_by_prediction"][baseline][band] for band in ("red", "nir")),
        outside=outside,
    )


def _visible(s: dict) -> float:
    return max(s["water_auc_green"], s["water_auc_red"])


ROWS = [
    Row("Fig. 1", "The two Landsat scenes and AVHRR"),
    Row("Fig. 2", "Terrain and deposit below the breached Janghyun reservoir"),
    Row("Fig. 3", "Before and after, in bands 4, 3, 2"),
    Row("Fig. 4", "After, in bands 4, 5, 3"),
    Row(
        "Fig. 5",
        "Band 2 shows water poorly",
        "spain_flood",
        _AUC % "green",
        lambda s: s["water_auc_green"] < s["water_auc_nir"],
    ),
    Row(
        "Fig. 6",
        "Band 3 shows water poorly",
        "spain_flood",
        _AUC % "red",
        lambda s: s["water_auc_red"] < s["water_auc_nir"],
    ),
    Row("Fig. 7", "Band 4 shows the channel", "spain_flood", _AUC % "nir", lambda s: s["water_auc_nir"] > _visible(s)),
    Row(
        "Fig. 8",
        "Band 5 shows ponded water best",
        "spain_flood",
        _AUC % "swir1",
        lambda s: s["water_auc_swir1"] > max(_visible(s), s["water_auc_nir"]),
    ),
    Row("Fig. 9", "Classes within one coarse cell"),
    Row("Fig. 10", "Muju before"),
    Row("Fig. 11", "Muju after"),
    Row("Fig. 12", "The AVHRR image"),
    Row("Fig. 13", "The predicted fine image"),
    Row(
        "Fig. 14",
        "Before − after misses buried fields",
        found="Recall {conventional_recall:.2f}",
        holds=lambda s: s["conventional_recall"] < 0.5,
    ),
    Row(
        "Fig. 15",
        "Predicted − after finds them",
        found="Recall {recall:.2f}",
        holds=lambda s: s["recall"] > s["conventional_recall"],
    ),
    Row(
        "Fig. 16",
        "Before − after is red all over",
        found="{conventional_flagged_percent:.0f}% flagged, precision {conventional_precision:.2f}",
        holds=lambda s: s["conventional_precision"] < 0.5,
    ),
    Row(
        "Fig. 17",
        "Predicted − after is red in few places",
        found="{flagged_percent:.0f}% flagged, precision {precision:.2f}",
        holds=lambda s: s["flagged_percent"] < s["conventional_flagged_percent"],
    ),
    Row("Table 1", "The scenes", found="Transcribed", verdict=NEEDS_SCENES),
    Row(
        "Band 5 finds a flood",
        "The shortwave infrared is useful for isolating the flooded area",
        "ombria",
        "IoU of new water {pooled_new_water_iou:.2f} by our index and {pooled_plain_iou:.2f} by the MNDWI, against "
        "{pooled_all_flooded_iou:.2f} for calling everything flooded",
        lambda s: min(s["pooled_new_water_iou"], s["pooled_plain_iou"]) > s["pooled_all_flooded_iou"],
    ),
    Row(
        "The season is taken out",
        "The predicted image removes the season's change from the difference",
        "boreas",
        "Nothing flooded: {flagged_percent:.1f}% is flagged, against "
        "{conventional_flagged_percent:.1f}% by before − after",
        lambda s: s["flagged_percent"] < s["conventional_flagged_percent"],
    ),
    Row(
        "Damage is found",
        "The damage can be identified without an expert's reading (not scored in the paper)",
        found="F1 {f1:.2f} at our threshold, against {conventional_f1:.2f} for before − after. Baselines: "
        "{red_alone_f1:.2f} by the red difference, {ndvi_alone_f1:.2f} by the later NDVI",
        holds=lambda s: s["f1"] > s["conventional_f1"],
    ),
    _beats("boreas", "old_image", "the old image"),
    _beats("boreas", "upsampled", "cubic upsampling", "the paper makes no comparison with upsampling"),
    _beats("gwydir", "old_image", "the old image", _FLOOD_IN_COARSE),
    _beats("gwydir", "upsampled", "cubic upsampling", _FLOOD_IN_COARSE),
    arithmetic(
        "Repeat cycle",
        "17 days",
        "Table 1's dates are {} and {} days apart: {:g} and {:g} cycles of 16".format(
            *_GAPS, *(gap / 16 for gap in _GAPS)
        ),
        all(gap % 17 == 0 for gap in _GAPS),
    ),
    arithmetic(
        "Date of Fig. 3",
        "23 April 2002",
        f"{_FIG_3_GAP} days before the later scene, which is off the cycle; Table 1's 28 April is on it",
        _FIG_3_GAP % 16 == 0,
    ),
]
