"""Discharge through a section, and the nearest flow that conserves mass."""

from __future__ import annotations

import numpy as np
import shapely
from affine import Affine
from scipy import sparse
from scipy.sparse.linalg import spsolve


def discharge(
    depth: np.ndarray,
    east: np.ndarray,
    north: np.ndarray,
    section: shapely.LineString,
    transform: Affine,
    corner: tuple[int, int] = (0, 0),
) -> float:
    """Cubic metres a second through a line, positive from its left to its right. No data carries nothing.

    The arrays may be a tile at ``corner`` of the grid; the tiles' discharges add up.
    """
    corners = shapely.get_coordinates(shapely.segmentize(section, abs(transform.a) / 4))
    run = np.diff(corners, axis=0)
    rows, columns = np.floor(~transform @ tuple((corners[:-1] + run / 2).T))[::-1] - np.reshape(corner, (2, 1))
    inside = (rows >= 0) & (rows < depth.shape[0]) & (columns >= 0) & (columns < depth.shape[1])
    at = rows[inside].astype(int), columns[inside].astype(int)
    across, up = (np.nan_to_num(depth[at] * part[at]) for part in (east, north))
    return float(across @ run[inside, 1] - up @ run[inside, 0])


def conserve_mass(
    depth: np.ndarray, east: np.ndarray, north: np.ndarray, spacing: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The velocity nearest to the given one, in kinetic energy, whose flux has no divergence.

    It is v + ∇λ, where ∇·(h ∇λ) = −∇·(h v). Nothing passes into a dry cell (depth 0). The grid's border and
    cells of no data are open: λ is 0 there, and water may come and go.
    """
    h = np.pad(depth.astype(float), 1, constant_values=np.nan)
    wet = h > 0
    if not wet.any():
        return np.full(depth.shape, np.nan), np.full(depth.shape, np.nan)
    number = np.cumsum(wet).reshape(h.shape) - 1
    faces = []
    for axis, velocity in enumerate((-north, east)):
        a, b = ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]))[axis]
        v = np.pad(np.nan_to_num(velocity), 1) * wet
        passable = (wet[a] | wet[b]) & (h[a] != 0) & (h[b] != 0)
        ends = np.array([wet[a][passable], wet[b][passable]])
        cells, face = np.array([number[a][passable], number[b][passable]]), np.tile(np.arange(passable.sum()), (2, 1))
        # An open face is half a cell from the centre, and has that one cell's depth and velocity.
        signs = np.array([[-1.0], [1.0]]) * ends
        difference = sparse.csr_array((signs[ends], (face[ends], cells[ends])), (passable.sum(), wet.sum()))
        mean = abs(difference) / ends.sum(0)[:, None]
        conductance = mean @ h[wet] / (spacing[axis] * ends.sum(0) / 2)
        faces.append((difference, mean @ (h * v)[wet], conductance, spacing[1 - axis]))
    system = sum(width * d.T @ sparse.diags_array(conductance) @ d for d, _, conductance, width in faces)
    excess = sum(width * d.T @ flux for d, flux, _, width in faces)
    # A pond with no outlet leaves λ free by a constant, which the tiny diagonal settles.
    potential = spsolve((system + 1e-10 * sparse.eye_array(wet.sum())).tocsc(), -excess, "MMD_AT_PLUS_A")
    corrected = np.full((2, *h.shape), np.nan)
    for layer, (d, flux, conductance, _) in zip(corrected, faces, strict=True):
        layer[wet] = abs(d).T @ (flux + conductance * (d @ potential)) / 2 / h[wet]
    return corrected[1, 1:-1, 1:-1], -corrected[0, 1:-1, 1:-1]
