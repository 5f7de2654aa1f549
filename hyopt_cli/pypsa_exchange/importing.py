"""A network to a case file, with its series beside it."""

import math
import os
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import yaml

from hyopt_cli.case.document import to_yaml
from hyopt_cli.clock import DAY
from hyopt_cli.errors import InputError, Problem
from hyopt_cli.files import as_spreadsheet_text, replacing
from hyopt_cli.inputs.loading import load_case
from hyopt_cli.pypsa_exchange.draft import Draft
from hyopt_cli.pypsa_exchange.names import Renamed
from hyopt_cli.pypsa_exchange.outputs import check_outputs
from hyopt_cli.pypsa_exchange.reading.networks import NetworkLike, Opened, open_network
from hyopt_cli.pypsa_exchange.translation import Translation, translate
from hyopt_cli.series.reading.size_caps import MAX_CELLS, MAX_ROWS
from hyopt_cli.version import CASE_FORMAT

_UNNAMED = ("", "Unnamed Network")


@dataclass(frozen=True)
class Imported:
    """What `import_pypsa` wrote."""

    files: tuple[Path, ...]
    """The case; then its series and the table of changed names, if it has any."""
    counts: dict[str, int]
    """The entries in each section of the case, and its `steps` and `scenarios`."""
    renamed: tuple[Renamed, ...]
    warnings: tuple[Problem, ...]


def import_pypsa(
    network: NetworkLike,
    path: str | os.PathLike[str],
    *,
    drop: bool = False,
    risk: tuple[float, float] | None = None,
    force: bool = False,
) -> Imported:
    """Write a PyPSA network, NetCDF file or CSV folder as a case whose optimum is `objective + objective_constant`.

    Raises `InputError` with all that cannot be carried over exactly; `drop` leaves that out, with warnings.
    `risk` is PyPSA's alpha and omega, which its files do not keep. `force` replaces files that exist.
    """
    path = Path(path)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(Problem("A case is a YAML file. End its name with .yaml.", str(path)))
    if risk and not (0 < risk[0] < 1 and 0 <= risk[1] <= 1):
        raise InputError(Problem("Alpha must lie between 0 and 1, and omega from 0 to 1, as in 0.9 0.5.", "--risk"))
    opened = open_network(network)
    translation = translate(opened)
    risk_section, doubts = _risk(opened, risk)
    if getattr(opened.network, "_linearized_uc", 0) and translation.draft.units_before:
        reason = "It was last solved with that, and hyopt's 'relax' is another relaxation. Solve it without."
        translation.refusals.add("linearized_unit_commitment", "", reason, "the relaxation")
    if not drop and (refused := translation.refusals.as_errors()):
        raise InputError(*refused)

    contents = _contents(path, opened, translation, risk_section)
    check_outputs(list(contents), opened.files, force=force)
    _check(contents, opened.source)
    with ExitStack() as drafts:  # all are complete before any takes its place
        for file, content in contents.items():
            drafts.enter_context(replacing(file)).write_bytes(content)
    scenarios, steps = translation.draft.timing.shape
    counts = {section: len(entries) for section, entries in translation.sections().items()}
    counts |= {"series": len(translation.draft.series), "steps": steps, "scenarios": scenarios}
    warnings = (*translation.warnings, *doubts, *translation.refusals.as_warnings())
    return Imported(tuple(contents), counts, tuple(translation.renamed), warnings)


def _risk(opened: Opened, given: tuple[float, float] | None) -> tuple[dict[str, Any], list[Problem]]:
    network = opened.network
    if given and not network.has_scenarios:
        raise InputError(Problem("The network has no scenarios, and so no risk. Leave it out.", "--risk"))
    if not given and (own := network.risk_preference):
        given = own["alpha"], own["omega"]
    if given:
        return {"risk": {"alpha": float(given[0]), "beta": float(given[1])}}, []
    if network.has_scenarios and opened.files:
        message = (
            "PyPSA's files keep no risk preference, so the case has none. If you set one, give --risk ALPHA OMEGA."
        )
        return {}, [Problem(message, opened.source)]
    return {}, []


def _contents(path: Path, opened: Opened, translation: Translation, risk: dict[str, Any]) -> dict[Path, bytes]:
    draft, title = translation.draft, " ".join(str(opened.network.name).split())
    series_file, names_file = (path.with_name(f"{path.stem}-{end}.csv") for end in ("series", "names"))
    remarks = [f"From the PyPSA network {Path(opened.source).name}." if opened.files else "From a PyPSA network."]
    remarks += [f"Dropped: {each.key}: {each.message}" for each in translation.refusals.as_warnings()]
    head = {"format": CASE_FORMAT} | ({} if title in _UNNAMED else {"name": title})
    blocks = [
        "".join(f"# {''.join(c if c.isprintable() else ' ' for c in remark)}\n" for remark in remarks)
        + yaml.safe_dump(head, sort_keys=False, allow_unicode=True),
        to_yaml({"time": draft.timing.written()} | risk),
        *(to_yaml({section: entries}) for section, entries in translation.sections().items()),
        *([_series_section(draft, series_file)] if draft.series else []),
    ]
    contents = {path: "\n".join(blocks).encode()}
    if draft.series:
        contents[series_file] = _as_csv(_series_table(draft, opened.source))
    if translation.renamed:
        rows = [[as_spreadsheet_text(cell) for cell in each] for each in translation.renamed]
        contents[names_file] = _as_csv(pl.DataFrame(rows, ["component", "in PyPSA", "in the case"], orient="row"))
    return contents


def _series_section(draft: Draft, file: Path) -> str:
    """The keys that all share stand once. They keep the reader from guessing at gaps, ends and amounts."""
    shared = {"file": file.name, "time_column": "time", "stamps": "start", "amounts": False, "missing": []}
    flow = yaml.safe_dump(shared, sort_keys=False, allow_unicode=True, default_flow_style=True, width=math.inf).strip()
    sources = [f"&file {flow}", *["*file"] * (len(draft.series) - 1)]
    lines = (
        f"  {name}: {{column: {name}, <<: {source}}}\n" for name, source in zip(draft.series, sources, strict=True)
    )
    return f"series:\n{''.join(lines)}"


def _series_table(draft: Draft, source: str) -> pl.DataFrame:
    """On an even step, since a reader takes a long one for a gap."""
    timing = draft.timing
    step = math.gcd(*timing.seconds.tolist(), DAY)
    rows = timing.span * timing.shape[0] // step
    if rows > MAX_ROWS or rows * len(draft.series) > MAX_CELLS:
        message = f"The series would need {rows:,} rows of {step} s, which is too many. Round to whole hours."
        raise InputError(Problem(message, source, key="snapshot_weightings.stores"))
    repeats = np.tile(timing.seconds // step, timing.shape[0])
    times = (timing.start + step * np.arange(rows)).astype("datetime64[s]").astype("datetime64[ms]")
    return pl.DataFrame({"time": times} | {name: values.repeat(repeats) for name, values in draft.series.items()})


def _as_csv(table: pl.DataFrame) -> bytes:
    text = table.write_csv(datetime_format="%Y-%m-%d %H:%M:%S")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _check(contents: dict[Path, bytes], source: str) -> None:
    """No case is written that hyopt would refuse."""
    with tempfile.TemporaryDirectory(prefix="hyopt-") as folder:
        for file, content in contents.items():
            Path(folder, file.name).write_bytes(content)
        try:
            load_case(Path(folder, next(iter(contents)).name))
        except InputError as error:
            raise InputError(*(_as_of_network(each, source) for each in error.problems)) from None


def _as_of_network(problem: Problem, source: str) -> Problem:
    cause, is_loop, _ = problem.message.partition("makes energy from nothing.")
    cure = (
        "makes energy from nothing. Check the efficiencies: run backwards, a PyPSA link gains what it loses forwards, "
        "so give each direction of a lossy link its own."
    )
    return Problem(f"In the case: {cause}{cure if is_loop else ''}", source, key=problem.key)
