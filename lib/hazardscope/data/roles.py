"""How a study describes the inputs that it takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Quantity = Literal["optical", "radar", "height", "mask", "picture"]


@dataclass(frozen=True)
class Role:
    """An input may be a raster (it has ``quantity``), a vector (``geometry``), either, or a table.

    Attributes
    ----------
    quantity
        What a raster measures, which decides its units.
    bands, optional
        Band names that must be there, and that may be.
    one_of
        Band names of which at least one must be there. A file of one unnamed band is the first.
    geometry
        The geometry types that a vector may have: "Point", "LineString" or "Polygon".
    columns, numeric
        Columns that must be there, and columns that must hold numbers if they are.
    stack
        Whether the raster may have many dates. The study is then given a ``Stack`` in place of a scene.
    """

    quantity: Quantity | None = None
    bands: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    geometry: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    stack: bool = False

    @property
    def band_names(self) -> tuple[str, ...]:
        """Every band that the role can use."""
        return self.bands + self.one_of + self.optional


RADAR = Role("radar", one_of=("sigma0",))
DEM = Role("height", one_of=("elevation",))
PICTURE = Role("picture", bands=("red", "green", "blue"))
MASK = Role("mask", one_of=("mask",), geometry=("Polygon",))
AREA = Role(geometry=("Polygon",))
