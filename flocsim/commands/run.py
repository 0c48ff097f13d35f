"""`flocsim run`."""

from typing import Any

import flocsim
from flocsim.commands import options
from flocsim.commands.terminal import print_table, print_warnings, progress_bar
from orchestration.report.output import output_folder


@options.passing(options.OVERRIDES, options.FUSED)
def run(scenario: options.Scenario, out: options.OutFolder = None, **flags: Any) -> None:
    """Run a scenario, and write its results and report."""
    from orchestration.scenario.document import read_document
    from orchestration.simulation.result import FILES

    document = read_document(scenario)
    with (
        output_folder(out, document.name, FILES, document.files) as folder,
        progress_bar() as progress,
    ):
        try:
            result = flocsim.run(document, progress=progress, **flags)
        except flocsim.PartialRunError as error:
            if (folder / "summary.json").exists():
                folder /= "partial"  # earlier results stay as they are
            error.partial.save(folder)
            raise flocsim.RunError(f"{error}\nThe results so far are in {folder}") from error
        progress("Writing the report", None)
        result.save(folder)

    roles: dict[tuple[str, ...], dict[str, None]] = {}
    for record in result.summary["inputs"]:
        roles.setdefault((record["label"], *record["notes"]), {})[record["role"]] = None
    for (label, *notes), uses in roles.items():
        print(f"As {' and '.join(uses)}: {label}.", *notes, sep="\n  ")
    for note in result.notes:
        print(note)
    if roles or result.notes:
        print()
    for table in result._headline:
        print_table(table)
    print_warnings(result.warnings)
    print(f"Report: {folder / 'report.html'}")
