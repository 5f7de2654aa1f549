"""The example cases that ship with hyopt."""

from pathlib import Path

from hyopt_cli.case.json_schema import case_schema
from hyopt_cli.case.reader import read_document
from hyopt_cli.errors import InputError, Problem, did_you_mean
from hyopt_cli.files import replacing

_SCHEMA = "case.schema.json"
_CREDITS = "data/README.md"
# Inside the package in a wheel; beside it in a checkout.
_PACKAGE = Path(__file__).parent
_CASES = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"


def examples() -> dict[str, str]:
    """Each example's title, by name."""
    return {path.stem: read_document(path)[0].tree["name"] for path in sorted(_CASES.glob("*.yaml"))}


def write_example(name: str, folder: Path, *, force: bool) -> Path:
    """Write an example with its data and the schema that it points editors to. Returns the case file."""
    if name not in examples():
        raise InputError(Problem(f"There is no example '{name}'. {did_you_mean(name, examples())}", "--example"))
    source = _CASES / f"{name}.yaml"
    contents = {
        source.name: source.read_bytes().replace(b"../schemas/", b""),
        _SCHEMA: case_schema().encode(),
    }
    all_series = read_document(source)[0].tree["series"].values()
    if data := [series["file"] for series in all_series if "file" in series]:
        contents |= {file: (_CASES / file).read_bytes() for file in (*data, _CREDITS)}
    targets = {folder / file: content for file, content in contents.items()}
    if not force and (taken := [path for path, content in targets.items() if _differs(path, content)]):
        message = "This exists already, with other content. Choose another folder, or replace it with --force."
        raise InputError(*(Problem(message, str(path)) for path in taken))
    for path, content in targets.items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    return folder / source.name


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() != content
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError:
        return True
