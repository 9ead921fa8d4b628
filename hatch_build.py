"""Puts the studies' notebooks into the wheel, and nothing else that lies in their folder."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Notebooks(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        cards = "".join(
            path.read_text("utf-8") for path in Path(self.root).glob("lib/hazardscope/studies/*/__init__.py")
        )
        for path in Path(self.root).glob("notebooks/*.ipynb"):
            if f'"{path.name}"' in cards:
                build_data["force_include"][str(path)] = f"hazardscope/bundled/notebooks/{path.name}"
