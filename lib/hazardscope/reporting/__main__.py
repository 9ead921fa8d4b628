"""Regenerates the checkout's generated docs from ``figures/``: ``python -m hazardscope.reporting``."""

from pathlib import Path

from hazardscope.data.metrics import read_runs
from hazardscope.reporting.ledger import ledger

if __name__ == "__main__":
    page = ledger(read_runs(Path("figures")), "../figures/")
    Path("docs/reproduction.md").write_text(page, encoding="utf-8", newline="\n")
