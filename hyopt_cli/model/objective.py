"""The objective: every cost times its weight in time, probability and discounting."""

from hyopt_cli.model.formulation import Formulation, present, total


def add_objective(f: Formulation) -> None:
    weights = {"step": f.over("step", f.horizon.step_weight), "node": f.over("node", f.horizon.nodes.weight)}
    parts = [(present(variable) * (price * weights[str(variable.dims[-1])])).sum() for _, (variable, price) in f.costs]
    if parts:
        f.model.add_objective(total(parts))
