"""A notebook's link to its case: the values in force, the inputs, and what it saves."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from hazardscope import notes
from hazardscope.data import folders
from hazardscope.data.manifest import find_case, footer_of
from hazardscope.data.schema import KIND_LABELS
from hazardscope.display.panel import Panel
from hazardscope.display.render import render
from hazardscope.errors import InputError, unknown
from hazardscope.running.whole_scene import WholeScene
from hazardscope.studies import get_study
from hazardscope.studies.base import Inputs, Result, Scores
from hazardscope.studies.job import Job, series_table
from hazardscope.studies.sliders import Explorer


class Run:
    """One pass through a notebook. Nothing is written until :meth:`finish`.

    Parameters
    ----------
    study
        The study's name.
    namespace
        The notebook's ``globals()``, with ``case``, ``out_dir`` and each parameter of the study.
        A parameter that is None takes the case's value, else the scene's or the paper's.
    """

    def __init__(self, study: str, namespace: Mapping[str, Any]) -> None:
        fields = list(get_study(study).parameters.model_fields)
        for name in _injected_names(namespace.get("In", [])):
            if name not in (valid := ["case", "out_dir", *fields]):
                raise InputError(unknown("parameter", name, valid))
        overrides = {name: namespace[name] for name in fields if namespace.get(name) is not None}
        self.job = Job.prepare(find_case(str(namespace["case"]), study), overrides)
        self.case = self.job.case
        self.folder = Path(str(namespace["out_dir"])).expanduser() / study / self.case.name
        self._notes = notes.Notes(lambda text: print(f"Note: {text}"))
        self._files: dict[str, bytes] = {}
        self._captions: dict[str, str] = {}
        self._whole: WholeScene | None = None
        self._loaded: dict[str, Inputs] = {}
        self._series: dict[str, Scores] | None = None
        self._footer = footer_of(self.case)
        print(self.case.title or self.case.name, self._footer, sep="\n")
        self.parameters = self.job.parameters

    def values(self) -> pd.DataFrame:
        """The parameters in force, and where each comes from."""
        origins = self.job.origins()
        rows = {
            name: (
                "unset" if (value := getattr(self.parameters, name)) is None else str(value),
                origins[name],
                field.description,
            )
            for name, field in type(self.parameters).model_fields.items()
        }
        pd.set_option("display.max_colwidth", 120)
        return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "set by", "meaning"])

    def load(self) -> Inputs:
        """Read or simulate the case's inputs. A whole scene is streamed first, and a close-up is returned."""
        opened = self.job.open()
        if not self.job.streams(opened):
            return self.job.load(opened)
        self._whole, self._of_whole = WholeScene(self.job, opened), list(self._notes.lines)
        self.figure("overview", self._whole.figure(), "Overview of the results for the whole scene.")
        notes.note("The other figures show a close-up, worked on its own. The files and scores are the whole scene's.")
        return self._whole.close_up()

    def load_second(self) -> Inputs | None:
        """The inputs of the first member of the case's series, if it has one."""
        for label, job in self.job.members().items():
            self._loaded[label] = job.load()
            return self._loaded[label]
        return None

    def figure(self, name: str, figure: Figure | None, caption: str) -> None:
        """Show a figure and keep it for the run's folder. None stands for one that the inputs do not allow."""
        if figure is None or (name.endswith("_improved") and not self.parameters.improved):
            return
        extension = self.parameters.figure_format
        rendered = render(figure, caption, self._footer, {"png", extension})
        self._files[f"{name}.{extension}"] = rendered[extension]
        self._captions[f"{name}.{extension}"] = caption
        display(Image(rendered["png"], format="png", alt=f"{caption} {KIND_LABELS[self.case.kind]}."))

    def look(self, description: str, made_up: bool = False) -> None:
        """Show the figure that a cell has drawn with pyplot, with the case's kind beneath it. It is not saved.

        A picture of ``made_up`` numbers says that in place of the case's kind.
        """
        from matplotlib import pyplot

        figure, kind = pyplot.gcf(), "Made-up numbers, not an observation" if made_up else KIND_LABELS[self.case.kind]
        picture = render(figure, "", kind if made_up else self._footer, ["png"])["png"]
        pyplot.close(figure)
        display(Image(picture, format="png", alt=f"{description} {kind}."))

    def panel(self, explorer: Explorer) -> None:
        """Show sliders for a study's key parameters."""
        panel = Panel(explorer, self._footer)
        panel.show()
        if self.case.file is None and self.case.name == self.job.card.cover_case:
            self._files["cover.png"] = panel.cover()

    def vary(self, **values: object) -> Any:
        """The parameters in force, with some changed."""
        return self.parameters.resolve(self.parameters.model_dump(), values)

    def series(self) -> pd.DataFrame:
        """Run the whole method on each member of the case's series; a row of scores a member."""
        if self._series is None:
            self._series = self.job.score_series(self._loaded)
        return series_table(self._series)

    def finish(self, result: Result, improved: Result) -> None:
        """Write the figures, the result files and ``metrics.json``, all or nothing."""
        result = result | improved if self.parameters.improved else result
        self.series()
        # What was doubted in a close-up says nothing of the whole scene.
        result, remarks = (self._whole.result, self._of_whole) if self._whole else (result, self._notes.lines)
        result = self.job.with_series(result, self._series or {}, remarks)
        with folders.staging(self.folder.parent) as stage:
            for name, content in self._files.items():
                (stage / name).write_bytes(content)
            if self._whole:
                self._whole.copy_to(stage)
            self.job.write(stage, result, self._series or {}, self._notes.lines, self._captions)
            folders.publish_folder(stage, self.folder, self.job.input_paths())
        print(f"{self.case.label} ({self.case.kind}): {result.headline}")


def _injected_names(history: list[str]) -> list[str]:
    """The names in papermill's injected cell. papermill itself only warns of a misspelt one."""
    cells = [ast.parse(source) for source in history if source.startswith("# Parameters\n")]
    names = (node for cell in cells for node in ast.walk(cell) if isinstance(node, ast.Name))
    return [node.id for node in names if isinstance(node.ctx, ast.Store) and not node.id.startswith("PAPERMILL")]
