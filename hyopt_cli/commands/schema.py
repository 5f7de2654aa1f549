"""`hyopt schema`"""

from pathlib import Path
from typing import Annotated

from hyopt_cli.commands import options as o


def schema(output: Annotated[Path | None, o.output("FILE.json", "Write here", "standard output")] = None) -> None:
    """Print the JSON Schema of case files, for editors.

    Example: hyopt schema -o case.schema.json
    """
    from hyopt_cli.case.json_schema import case_schema
    from hyopt_cli.files import replacing

    if output is None:
        print(case_schema(), end="")
        return
    with replacing(output) as draft:
        draft.write_text(case_schema(), encoding="utf-8")
