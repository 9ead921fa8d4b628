"""Executes one notebook with papermill, as ``python -m hazardscope.running.worker``.

It reads its order as JSON on standard input. The kernel is this very Python, so none need be registered.
"""

from __future__ import annotations

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

# Left to itself, a notebook's import of earthpy makes a folder in the home directory, and fails if it cannot.
_PRELUDE = "--InteractiveShellApp.exec_lines=__import__('hazardscope.display.maps').display.maps._earthpy()"


class OwnKernel(AsyncKernelManager):
    """Starts ipykernel from the running interpreter, whatever kernel the notebook names."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if os.name == "posix":
            # Sockets in a private folder: parallel runs cannot race for ports, nor can others listen in.
            self._sockets = tempfile.TemporaryDirectory(prefix="hs")
            if len(self._sockets.name) < 90:
                self.transport, self.ip = "ipc", str(Path(self._sockets.name) / "k")

    @property
    def kernel_spec(self) -> KernelSpec:
        # -P keeps the working folder off the path while ipykernel itself is imported.
        argv = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python", display_name="Python 3")


def main() -> None:
    """Execute the notebook. If a cell fails, leave the exception's name and message in a JSON file."""
    order = json.load(sys.stdin)
    try:
        papermill.execute_notebook(
            order["notebook"],
            order["output"],
            order["parameters"],
            kernel_name="python3",
            kernel_manager_class=OwnKernel,
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=180,
            extra_arguments=["--HistoryManager.enabled=False", "--InteractiveShellApp.ignore_cwd=True", _PRELUDE],
        )
    except papermill.PapermillExecutionError as error:
        failure = {"name": error.ename, "message": error.evalue, "cell": error.exec_count}
        Path(order["failure"]).write_text(json.dumps(failure), encoding="utf-8")
        sys.exit(1)


if __name__ == "__main__":
    main()
