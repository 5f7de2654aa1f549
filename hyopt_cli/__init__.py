"""Size energy systems with long-term storage.

    case = hyopt_cli.load_case("offshore.yaml", variants=["1x5"])
    result = hyopt_cli.solve(case)

The names in `__all__` are the whole public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hyopt_cli.errors import (
    HyoptError,
    InfeasibleError,
    InputError,
    LimitError,
    NumericalError,
    Problem,
    UnboundedError,
)
from hyopt_cli.version import __version__

__all__ = [
    "Case",
    "HyoptError",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "NumericalError",
    "Problem",
    "UnboundedError",
    "__version__",
    "load_case",
    "read_result",
    "solve",
    "write_result",
]

# Imported on first use, which keeps pandas, xarray and linopy out of `hyopt --help`.
_LAZY = {
    "Case": "inputs.loaded",
    "load_case": "inputs.loading",
    "read_result": "results.netcdf",
    "solve": "sizing",
    "write_result": "results.netcdf",
}

if TYPE_CHECKING:
    from hyopt_cli.inputs.loaded import Case
    from hyopt_cli.inputs.loading import load_case
    from hyopt_cli.results.netcdf import read_result, write_result
    from hyopt_cli.sizing import solve
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
