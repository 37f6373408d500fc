"""mecs verify"""

import typer

from pipeline.analysis.phrases import count
from pipeline.cli.status import Dataset


def command(dataset: Dataset) -> None:
    """Check every file of a dataset, and every answer against its stored graph."""
    from pipeline.store.audit import audit

    found = audit(dataset)
    for file, fault in found.damaged.items():
        print(f"{file} is damaged: {fault}")
    for fault in found.faults:
        print(fault)
    faults = len(found.damaged) + len(found.faults)
    verdict = f"{count(faults, 'fault')} found" if faults else "all sound"
    print(f"checked {count(found.answers, 'answer')} on {count(found.graphs, 'graph')}: {verdict}")
    if found.damaged:
        print("`mecs compact` sets damaged files aside; `mecs run` then redoes their tasks")
    raise typer.Exit(1 if faults else 0)
