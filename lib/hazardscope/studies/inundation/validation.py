"""The inundation study's section of the validation page."""

from __future__ import annotations

from functools import cache

import pandas as pd

from hazardscope.data.manifest import find_case
from hazardscope.display import markdown
from hazardscope.studies.trials import analysed, by_method, met, three


@cache
def depth() -> pd.DataFrame:
    """Depth RMSE in metres, and the percentage of the improved errors within two stated deviations."""
    mission = find_case("inundation/fraser_mission")
    cases = {
        "Mission 200": mission.model_copy(update={"series": {}}),
        "Mission 1000": mission.members()["event 1000"],
        "Chilliwack": find_case("inundation/fraser_chilliwack"),
        "simulated": find_case("inundation/simulated"),
    }
    results = {label: analysed(case) for label, case in cases.items()}
    table = pd.DataFrame({label: by_method(result, "depth_rmse_m") for label, result in results.items()}).T
    return table.assign(
        covered=[by_method(result, "within_two_deviations_percent")["improved"] for result in results.values()]
    )


def section() -> list[str]:
    """The blocks of Markdown."""
    found = depth()
    details = {
        "Mission 200": ("A hydraulic model", 0.30, "FLEXTH 0.83"),
        "Mission 1000": ("A hydraulic model", None, ""),
        "Chilliwack": ("A tutorial level, nearly one plane", 0.20, "FLEXTH 1.21"),
        "simulated": ("Simulation: curved, with steps", found.loc["simulated", "paper"], ""),
    }
    rows = [
        (
            name,
            nature,
            *three(found.loc[name], ".2f"),
            f"{found.loc[name, 'covered']:.0f}%",
            f"{target:.2f}: {met(found.loc[name, 'improved'] < target)}" if target else "",
            peer,
        )
        for name, (nature, target, peer) in details.items()
    ]
    return [
        "## Inundation: depth",
        "RMSE in metres. The paper's method has 2 km windows on the Fraser; at Chilliwack its table's wider "
        "ones do better. "
        "The baseline is one flat median level a zone. The improved method's weights were chosen with "
        "these four cases in view. Its uncertainty is generous where the extent is exact.",
        markdown.table(
            ["Data", "Reference", "Paper", "Improved", "Baseline", "Errors within 2σ", "Target", "Peers (quoted)"], rows
        ),
        "Discharge and the mass-consistent velocity are tested on flows with a known solution, and have met "
        "no measured flow.",
    ]
