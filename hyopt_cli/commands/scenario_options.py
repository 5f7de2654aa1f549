"""Flags that the scenario commands share, and how those commands end."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyopt_cli.commands import options as o
from hyopt_cli.commands.outputs import Outputs
from hyopt_cli.errors import InputError, Problem

if TYPE_CHECKING:
    from hyopt_cli.case.time import Selection
    from hyopt_cli.inputs.loaded import Case
    from hyopt_cli.studies.sampling.choosing import Choice

METHODS = "mean, mean+min, k-medoids, time-slices, rank-cluster, data, random, ffs, hierarchical, set-correlation"

NewCase = Annotated[Path, o.output("NEW.yaml", "The case to write")]
Result = Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Also write what 'hyopt report' shows of them.")]
Period = Annotated[str, typer.Option(metavar="DURATION", help="The length of a scenario.")]


@dataclass(frozen=True)
class Selecting:
    period: Period = "7d"
    grouped: Annotated[bool, typer.Option("--grouped/--no-grouped", help="A group for each season, or one fan.")] = True
    seasons: Annotated[
        str | None, typer.Option(metavar="M,M,...", help="The months in which seasons start.  [default: 12,3,6,9]")
    ] = None
    series: Annotated[
        list[str] | None,
        typer.Option(
            "--series", metavar="NAME[=WEIGHT]", help="Choose by this series. Repeatable.  [default: all in use]"
        ),
    ] = None
    extremes: Annotated[
        list[str] | None,
        typer.Option(
            "--extreme", metavar="NAME=min|max", help="Keep the period of this lowest or highest mean. Repeatable."
        ),
    ] = None
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="For rank-cluster and set-correlation.  [default: 1000]")
    ] = None
    correlation: Annotated[
        float | None, typer.Option(metavar="R", help="For set-correlation.  [default: the data's]")
    ] = None
    seed: o.Seed = 0

    def selection(self, case: "Case", **keys: Any) -> "Selection":
        from hyopt_cli.case.validation import validate_selection

        texts = self.series or ()
        named = {text: text.rpartition("=") if text not in case.spec.series else (text, "", "") for text in texts}
        written = (
            asdict(self)
            | keys
            | {
                "series": [name if equals else text for text, (name, equals, _) in named.items()] or None,
                "weights": {name: weight for name, equals, weight in named.values() if equals},
                "extremes": {text.rpartition("=")[0] or text: text.rpartition("=")[2] for text in self.extremes or ()},
                "seasons": self.seasons and self.seasons.split(","),
            }
        )
        return validate_selection(case.document, written)


def checked_outputs(path: Path, result: Path | None, report: str | None, case: "Case", *, force: bool) -> Outputs:
    from hyopt_cli.scenarios.writing import check_new_case

    check_new_case(path, case.files, force=force)
    if result and result.resolve() == path.resolve():
        raise InputError(Problem("The case and the result need a name each. End --result with .nc.", str(result)))
    return Outputs(result, report, path, case)


def finish(
    choice: "Choice",
    case: "Case",
    path: Path,
    outputs: Outputs,
    show: Callable[[dict[str, Any]], None],
    showing: o.Showing,
) -> None:
    files = list(map(str, choice.write(case, path)))
    if outputs:
        outputs.write(choice.as_result(case))

    def show_all() -> None:
        show(choice.summary)
        print(f"Wrote {', '.join(files)}")

    summary = choice.summary | {"output": str(path), "files": files}
    outputs.tell(showing, summary, show_all, key="result")
