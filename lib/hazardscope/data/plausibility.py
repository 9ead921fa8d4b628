"""Whether an input's values can be what they are said to be. Each doubt is a warning, which reaches the headline."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from hazardscope.data.bands import Band
from hazardscope.notes import warn

Bands = Mapping[str, Band]

_CUSTOMARY_FILLS = (0, -1, -99, -100, -999, -1000, 255, 999, 9999, 32767, 65535)
_LANDSAT_SCALING = "`scale: 0.0000275, offset: -0.2`"
_LANDSAT_DARKEST = 6000  # in Collection 2, a reflectance of 0 is stored as 7273
_ADDED_FLOOR = 0.09  # nothing is darker once 0.1 has been added, as Sentinel-2's numbers have it since 2022
_HIGHEST_LAND_M = 9000
_STEEPEST_LAND = 1.2  # a median slope of 50°


def check_inputs(inputs: Mapping[str, Bands]) -> None:
    """Warn of the rasters of a case whose values do not fit their units, their bands' names, or the other date."""
    doubted = _doubt_dates(inputs["before"], inputs["after"]) if {"before", "after"} <= set(inputs) else None
    for name, bands in inputs.items():
        if name != doubted:
            _doubt_reflectance(bands)
        _doubt_polarisations(bands)
        for band_name, band in bands.items():
            if band.quantity == "height" and band.percentiles:
                _doubt_heights(band_name, band)


def undeclared_fill(bands: Sequence[Band], samples: Sequence[list[np.ndarray]]) -> float | None:
    """The number around a clip that means no data, though the file does not say so.

    It fills a corner in every band, and ends in a step. A sea or a lake at one height meets the land gently.
    """
    first = bands[0]
    if first.source.nodata is not None or first.quantity in ("mask", "picture"):
        return None
    side = round(len(samples[0]) ** 0.5)
    windows = samples[0]
    corners = windows[0][0, 0], windows[side - 1][0, -1], windows[-side][-1, 0], windows[-1][-1, -1]
    for fill in sorted({float(corner) for corner in corners if np.isfinite(corner)}):
        if fill == 0 and (first.quantity == "radar" or (first.quantity == "optical" and not first.declares_nodata)):
            continue  # such zeros are no data already
        shares = [np.mean([np.mean(window == fill) for window in own]) for own in samples]
        if min(shares) < max(0.005, 0.9 * max(shares)) or not any(_ends_in_step(own, fill, first) for own in samples):
            continue
        where = f"{first.label} has {shares[0]:.0%} of its pixels at exactly {fill:g} along its edge"
        if fill in _CUSTOMARY_FILLS:
            warn(f"{where}, taken as no data; `nodata: {fill:g}` confirms it, `nodata: .nan` keeps them.")
            return fill
        if first.quantity != "height":
            warn(f"{where}; if that is fill, give `nodata: {fill:g}`.")
    return None


def _ends_in_step(windows: list[np.ndarray], fill: float, band: Band) -> bool:
    steps, within = [], []
    for window in windows:
        for one, other in ((window[1:], window[:-1]), (window[:, 1:], window[:, :-1])):
            difference = np.abs(one - other)
            steps.append(difference[(one == fill) != (other == fill)])
            within.append(difference[(one != fill) & (other != fill)][::7])
    step, usual = (joined[np.isfinite(joined)] for joined in (np.concatenate(steps), np.concatenate(within)))
    if not step.size or np.count_nonzero(usual) <= usual.size / 10:  # the rest is as flat, so this is a drawing
        return False
    if band.quantity == "height":
        return bool(np.percentile(step, 10) > max(3 * np.percentile(usual, 90), 2 / abs(band.scale)))
    return bool(np.median(step) > 3 * np.percentile(usual, 75))


def scale_advice(bands: Sequence[Band], samples: Sequence[list[np.ndarray]]) -> str:
    """The keys that are likely to turn an optical image's stored numbers into reflectance."""
    numbers = [np.concatenate([window.ravel()[::7] for window in own]) for own in samples]
    numbers = [own[(own > 0) & ~np.isin(own, band.fills)] for own, band in zip(numbers, bands, strict=True)]
    if not all(own.size for own in numbers):
        return ""
    darkest = min(np.percentile(own, 1) for own in numbers)
    brightest = max(np.percentile(own, 99) for own in numbers)
    layer, otherwise = bands[0].layer, "or `units: dn` for uncalibrated numbers"
    if brightest <= 255:
        if layer and np.dtype(layer.dtype).kind == "f" and brightest <= 120:
            return f"they look like percentages, so give `scale: 0.01`, {otherwise}"
        return "they look like 8-bit numbers, so give `units: dn`, or `scale` and `offset` if you know them"
    if layer and re.search(r"_L1(TP|GT|GS)_", layer.origin):
        return "they are Landsat Level-1 numbers, so name the product's MTL file, or give `units: dn`"
    if darkest > _LANDSAT_DARKEST or (layer and layer.title.startswith("SR_B")):
        return f"they look like Landsat Collection 2, so give {_LANDSAT_SCALING}, {otherwise}"
    if darkest > _ADDED_FLOOR * 10_000:
        return (
            f"none is much below {darkest:.0f}, as in Sentinel-2 since 2022, so give `scale: 0.0001, offset: -0.1` "
            f"(with no `offset` if the scene holds nothing dark), {otherwise}"
        )
    return f"they look like reflectance times 10,000, so give `scale: 0.0001`, {otherwise}"


def _reflectances(bands: Bands) -> dict[str, np.ndarray]:
    """The percentiles of each band that is in reflectance."""
    return {
        name: np.array(band.percentiles)
        for name, band in bands.items()
        if band.convert.units == "reflectance" and band.percentiles
    }


def _why_bright(band: Band, darkest: float, excess: float) -> str:
    """The likely cause and remedy for a band that is too bright by about ``excess``."""
    if (darkest - band.offset) / band.scale > _LANDSAT_DARKEST:
        keys = _LANDSAT_SCALING
    elif excess < 0.25:
        keys = f"`offset: {band.offset - (0.1 if excess < 0.18 else 0.2):g}`"
    else:
        return "it may be cloud or snow, or have a wrong `scale`"
    return f"unless that is haze, cloud or snow, it lacks an offset, so give it {keys}"


def _doubt_reflectance(bands: Bands) -> None:
    if not (levels := _reflectances(bands)):
        return
    first = bands[next(iter(levels))]
    darkest = min(own[1] for own in levels.values())
    brightest = max(own[99] for own in levels.values())
    negative = max(levels, key=lambda name: np.sum(levels[name] < -0.04))
    if brightest < 0.01:
        warn(f"{first.label} is nowhere brighter than a reflectance of {brightest:.2g}; check `scale` and `offset`.")
    elif (share := np.mean(levels[negative] < -0.04)) > 0.05:
        warn(
            f"{first.label} has a {negative} reflectance below −0.04 in {share:.0%} of its pixels; its `offset` may "
            "have been applied already."
        )
    elif darkest > 0.5 or (darkest > _ADDED_FLOOR and _has_dark_ground(levels)):
        cause = _why_bright(first, darkest, darkest)
        warn(f"{first.label} is nowhere darker than a reflectance of {darkest:.2f}; {cause}.")
    elif (typical := max(own[50] for own in levels.values())) > 1.1:
        warn(f"{first.label} has a median reflectance of {typical:.1f}, which is above 1; check `scale`.")


def _has_dark_ground(levels: Mapping[str, np.ndarray]) -> bool:
    """Whether a scene seems to hold water or dense plants, each of which is dark in some band. A desert does not."""
    visible = levels.get("green", levels.get("red"))
    infrared = next((levels[name] for name in ("swir1", "swir2", "nir") if name in levels), None)
    if infrared is None:
        return False
    if visible is None:
        return bool("nir" in levels and infrared[2] < 0.6 * infrared[75] and levels["nir"][2] < 0.6 * levels["nir"][75])
    has_water = infrared[2] < visible[2] < 0.45
    has_plants = {"red", "nir"} <= set(levels) and levels["nir"][90] - levels["red"][10] > 0.25
    return bool(has_water or has_plants)


def _doubt_dates(before: Bands, after: Bands) -> str | None:
    """Warn if one date is brighter than the other all over, and say which. Floods change visible light least."""
    levels = {"before": _reflectances(before), "after": _reflectances(after)}
    band = next((name for name in ("red", "green") if all(name in own for own in levels.values())), None)
    if band is None:
        return None
    for name, other, bands in (("after", "before", after), ("before", "after", before)):
        gain = (levels[name][band] - levels[other][band])[[2, 25, 50, 75, 98]]
        darkest = min(own[1] for own in levels[name].values())
        if darkest > _ADDED_FLOOR and gain[0] > 0.06 and (excess := float(np.median(gain))) > 0.06:
            cause = _why_bright(bands[band], darkest, excess)
            warn(f"{bands[band].label} is {excess:.2f} brighter than `{other}` over the whole scene; {cause}.")
            return name
    return None


def _doubt_polarisations(bands: Bands) -> None:
    if not all(name in bands and bands[name].percentiles for name in ("co", "cross")):
        return
    co, cross = (
        bands[name].convert(np.array(bands[name].percentiles[50:51], np.float32))[0] for name in ("co", "cross")
    )
    if cross > 1.26 * co > 0:  # 1 dB
        warn(
            f"{bands['co'].label} has its co-polarised band {10 * np.log10(cross / co):.0f} dB weaker than its "
            "cross-polarised one, which the ground never has; they may be swapped in `bands`."
        )


def _doubt_heights(name: str, band: Band) -> None:
    heights = np.array(band.percentiles)
    too_high = heights[heights > _HIGHEST_LAND_M]
    remedy = "if its heights are not metres, give `units`, such as ft or cm"
    if np.unique(too_high).size > 1:
        warn(
            f"{band.label} has {too_high.size / heights.size:.0%} of its heights above {_HIGHEST_LAND_M:,} m; {remedy}."
        )
    elif name == "elevation" and (slope := _median_slope(band)) > _STEEPEST_LAND:
        warn(f"{band.label} has a median slope of {np.degrees(np.arctan(slope)):.0f}°; {remedy}.")
    elif name == "depth" and not band.source.bands and set(heights) <= {1, 2, 3, 255} and heights[0] == 1:
        warn(f"{band.label} is read as depths, but looks like classes; if it is, give `bands: {{mask: 1}}`.")


def _median_slope(band: Band) -> float:
    """Rise over run in the middle of a DEM."""
    grid = band.grid
    heights = band.read(grid.locate(grid.middle(512)) or (slice(0, 1), slice(0, 1)))
    if min(heights.shape) < 3:
        return 0.0
    down, across = grid.spacing
    if grid.crs and grid.crs.is_geographic:
        down, across = down * 111_200, across * 111_200 * np.cos(np.radians(grid.y.mean()))
    slopes = np.hypot(*np.gradient(heights, down, across))
    return float(np.median(slopes[np.isfinite(slopes)])) if np.isfinite(slopes).any() else 0.0
