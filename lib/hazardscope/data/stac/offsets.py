"""Whether a Sentinel-2 item's pixels still hold the 1,000 counts that were added from baseline 04.00.

Earth Search has taken them off most of its files, yet its items state the offset all the same, and its flag
``earthsearch:boa_offset_applied`` is sometimes wrong. So the pixels of the whole tile, much reduced, decide.
"""

from __future__ import annotations

import numpy as np

from hazardscope.data.stac.reading import Reader
from hazardscope.data.stac.search import Item

FLAG = "earthsearch:boa_offset_applied"

# Under the offset this count is a reflectance of -0.03, which errors of atmospheric correction seldom reach.
_IMPOSSIBLY_DARK = 700
_DARK_SHARE = 0.01
# Water reflects next to nothing in the infrared, so there it shows the count that stands for zero.
_WATER_CLASS, _WATER_WITH_OFFSET, _FEWEST_WATER_PIXELS = 6, (950, 1300), 20


def is_in_the_pixels(item: Item, reader: Reader) -> bool | None:
    """Whether the offset has yet to be taken off. None if the tile has neither dark ground nor water to tell by."""
    visible, infrared = (
        next((asset for asset in assets if asset in item["assets"]), None)
        for assets in (("B04", "B03", "B02"), ("B12", "B11", "B08"))
    )
    for asset in filter(None, (visible, infrared)):
        counts = reader.reduced(item, asset)
        if np.sum((counts > 0) & (counts < _IMPOSSIBLY_DARK)) > _DARK_SHARE * np.sum(counts > 0):
            return False
    if infrared and "SCL" in item["assets"]:
        counts = reader.reduced(item, infrared)
        water = counts[(reader.reduced(item, "SCL") == _WATER_CLASS) & (counts > 0)]
        if len(water) >= _FEWEST_WATER_PIXELS and np.percentile(water, 10) < _WATER_WITH_OFFSET[1]:
            return bool(np.percentile(water, 10) >= _WATER_WITH_OFFSET[0])
    return None


def checked(stated: float, item: Item, reader: Reader) -> float:
    """The offset to apply in place of the stated one. A remark on it is left with the reader."""
    remains = is_in_the_pixels(item, reader)
    if remains is None:
        remains = not item["properties"].get(FLAG)
        reader.remark(
            f"item {item['id']} has no dark ground to check its offset by, so {stated if remains else 0:g} is used, as "
            "its metadata say; `offset` in `assets` sets another"
        )
    elif not remains:
        reader.remark(f"the pixels of item {item['id']} show that its offset of {stated:g} has been applied already")
    return stated if remains else 0.0
