"""The inundation study's section of the validation page."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from hazardscope import notes
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import find_case
from hazardscope.data.schema import Case
from hazardscope.display import markdown
from hazardscope.methods import scores
from hazardscope.studies.base import Inputs
from hazardscope.studies.inundation import _errors, _hydraulics, improved, steps
from hazardscope.studies.inundation.parameters import Parameters, Scene
from hazardscope.studies.job import Job
from hazardscope.studies.trials import METHODS, SCORING_SEEDS, three

_FLOWING_M = 0.3  # velocity is scored in water deeper than this
_MOVING_M_S = 0.1  # and its direction, in water faster than this


def _with_scene(inputs: Inputs, p: Parameters) -> Parameters:
    return p.model_copy(update={name: value for name, (value, _) in steps.from_scene(inputs, p).items()})


def _depth_scores(inputs: Inputs, p: Parameters) -> dict[str, float]:
    """Each method's depth RMSE, the percentage of errors within two deviations, and that of the flood scored."""
    with notes.silenced():
        p = _with_scene(inputs, p)
        scene = steps.align(inputs, p)
        settings = steps.zone_settings(scene, p)
        excess, (ground, _) = steps.wetness(scene, settings), steps.smooth(scene, p)
        edges = steps.shore_levels(scene, excess, ground)
        rows = improved._depths(scene, steps.fill(scene, excess, ground, edges, settings, p), ground, edges, p)[2]
    return {method: rows[method]["depth_rmse_m"] for method in METHODS} | {
        "covered": rows["improved"]["within_two_deviations_percent"],
        "scored": min(rows[method]["depth_scored_percent"] for method in METHODS),
    }


def _loaded(case: Case, **overrides: object) -> tuple[Inputs, Parameters]:
    job = Job.prepare(case, overrides)
    with notes.silenced():
        return job.load(), job.given


@cache
def _scene(name: str) -> Scene:
    with notes.silenced():
        return steps.align(*_loaded(find_case(f"inundation/{name}")))


@cache
def _solved(name: str) -> tuple[Grid, np.ndarray]:
    reach = _hydraulics.REACHES[name]
    scene = _scene(reach.case)
    layers = _hydraulics.flood(reach, scene.elevation, round(scene.grid.pixel_size))
    return scene.grid.part(*(slice(0, size) for size in layers.shape[1:])), layers


def _inputs(kind: str, grid: Grid, ground: np.ndarray, wet: np.ndarray, depth: np.ndarray) -> dict[str, Any]:
    wet, ground = _errors.degrade(kind, wet, ground.astype(np.float32), round(grid.pixel_size), SCORING_SEEDS[0])
    return {
        "dem": grid.scene({"elevation": ground}, "m"),
        "water": grid.scene({"mask": wet}, "1"),
        "reference": grid.scene({"depth": depth}, "m"),
    }


@cache
def depth() -> pd.DataFrame:
    """Depth RMSE in metres, and the percentage of the improved errors within two stated deviations."""
    mission = find_case("inundation/fraser_mission")
    cases = {
        "Mission 200": mission,
        "Mission 1000": mission.members()["event 1000"],
        "Chilliwack": find_case("inundation/fraser_chilliwack"),
        "simulated": find_case("inundation/simulated"),
    }
    return pd.DataFrame({label: _depth_scores(*_loaded(case)) for label, case in cases.items()}).T


def _under_errors() -> pd.DataFrame:
    """The scores of each flood under each kind of error."""
    floods = {}
    for label, name in (("Mission 200", "fraser_mission"), ("Chilliwack", "fraser_chilliwack")):
        scene = _scene(name)
        assert scene.mask is not None
        assert scene.true_depth is not None
        floods[label] = scene.grid, scene.elevation, scene.mask, scene.true_depth
    for name in _hydraulics.REACHES:
        grid, (ground, true_depth, _, _) = _solved(name)
        floods[f"{name} (simulated)"] = grid, ground, (true_depth > 0) * 1.0, true_depth
    rows = {
        (label, kind): _depth_scores(_inputs(kind, *flood), Parameters())
        for label, flood in floods.items()
        for kind in ("Exact", *_errors.KINDS)
    }
    return pd.DataFrame(rows).T


def _velocity_row(name: str) -> list[str]:
    grid, (ground, true_depth, *truth) = _solved(name)
    inputs = _inputs("Exact", grid, ground, (true_depth > 0) * 1.0, true_depth)
    with notes.silenced():
        p = _with_scene(inputs, Parameters())
        paper = steps.analyse(inputs, p)
        better = improved.improve(paper, p)
    deep, speed = true_depth > _FLOWING_M, np.hypot(*truth)
    cells = []
    for east, north in (paper.work["flow"], better.work["manning"], better.work["flow"]):
        east, north = np.nan_to_num(east), np.nan_to_num(north)
        turn = np.abs(np.angle((east + 1j * north) * (truth[0] - 1j * truth[1]), deg=True))
        turn[(east == 0) & (north == 0)] = 90  # no better than a guess
        error = scores.rmse((np.hypot(east, north) - speed)[deep])
        cells.append(f"{error:.2f} m/s, {np.median(turn[deep & (speed > _MOVING_M_S)]):.0f}°")
    return [name, f"{speed[deep].mean():.2f} ± {speed[deep].std():.2f} m/s", *cells]


def _depth_blocks() -> list[str]:
    found = _under_errors()
    exact, degraded = found.xs("Exact", level=1), found.drop("Exact", level=1)
    later = _depth_scores(*_loaded(find_case("inundation/fraser_mission").members()["event 1000"]))
    mekong = pd.DataFrame(
        [_depth_scores(*_loaded(find_case("inundation/simulated"), seed=seed)) for seed in SCORING_SEEDS]
    )
    found = pd.concat([found, pd.DataFrame({("Mission 1000", "Exact"): later}).T])
    behind = found[found["improved"] > found[["paper", "baseline"]].min(axis=1)]
    losses = "; ".join(f"{flood}, {kind}" for flood, kind in behind.index)

    def shares(table: pd.DataFrame) -> list[str]:
        return [f"{table[column].mean():.0f}%" for column in ("covered", "scored")]

    header = ["Paper", "Improved", "Flat level", "Errors within 2σ", "Flood scored"]
    exact.loc["Mission 1000"] = pd.Series(later)
    exact_rows = [[label, *three(row, ".2f"), *shares(exact.loc[[label]])] for label, row in exact.iterrows()]
    ranges = [f"{mekong[name].mean():.2f} ({mekong[name].min():.2f} to {mekong[name].max():.2f})" for name in METHODS]

    def summary(level: int) -> list[list[str]]:
        return [
            [label, *(f"{rows[name].mean():.2f} ({rows[name].max():.2f})" for name in METHODS), *shares(rows)]
            for label, rows in degraded.groupby(level=level, sort=False)
        ]

    return [
        "## Inundation: depth",
        f"The improved method is behind the paper's planes or a flat level in {len(behind)} of the {len(found)} runs "
        "on the Fraser's terrain "
        f"below{f' ({losses})' if losses else ''}. No depth here is checked against a measured one.",
        "The tables give depth RMSE in metres, in the cells that are wet in both the map and the reference. No "
        "parameter is set, except that the Mekong has the paper's grid, smoothing and windows. Mission's reference is "
        "a hydraulic model, and Chilliwack's is a tutorial level that is nearly one plane. Four floods are simulated "
        "on those two terrains by landlab's shallow-water solver, on 30 m cells; the steep river's terrain is tilted "
        "by 1 in 250, and the levee is added. The flat level is the median of the same screened and moved edges that "
        "the improved method uses. The paper's planes also leave out edges that are no shores, which the paper "
        "does not do. σ is the improved depth's stated deviation.",
        markdown.table(
            ["Outline as it is", *header], [*exact_rows, ["Mekong (simulated), ten seeds", *ranges, *shares(mekong)]]
        ),
        "Real inputs have errors. Each flood is scored again under each of the seven below, and the tables give the "
        "mean, with the worst in brackets. Holes map a tenth of the water as dry. The noisy DEM has 1 m of correlated "
        "noise, which passes into any method's depth.",
        markdown.table(["Flood, over the errors", *header], summary(0)),
        markdown.table(["Error, over the floods", *header], summary(1)),
        "The improved method's constants were chosen with these six floods and a few synthetic valleys in view, "
        "under other draws of the holes "
        "and the noise, so expect somewhat more on another river. Mission 1000 and the Mekong played no part. "
        "Between even banks, an outline that is too narrow all round cannot be told from a lower flood.",
    ]


def section() -> list[str]:
    """The blocks of Markdown."""
    return [
        *_depth_blocks(),
        "## Inundation: velocity",
        "Against the solver's simulated floods, with the exact outline and the solver's own roughness. Each cell gives "
        f"the RMSE of speed in water over {_FLOWING_M} m deep, and the median error of direction where that water "
        f"moves at over {_MOVING_M_S} m/s. A guess errs by 90°, and the true mean speed errs by the deviation shown.",
        markdown.table(
            ["Flood", "True speed, mean ± deviation", "Paper", "Manning on the improved level", "Mass-consistent"],
            [_velocity_row(name) for name in _hydraulics.REACHES],
        ),
        "Take every speed as indicative: where its error passes the true deviation, it maps speed no better than one "
        "mean value would. No velocity or discharge here is checked against a measured flow.",
    ]
