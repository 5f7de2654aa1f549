"""The pieces of a decomposed solution, put back in the order of the whole program."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.solver.decomposition.master import Proposal
from hyopt_cli.solver.decomposition.search import Design
from hyopt_cli.solver.decomposition.split import Split


def whole_values(split: Split, design: Design) -> Floats:
    values = np.empty(len(split.whole.cost))
    values[split.master_columns] = design.point
    for placement, dispatch in zip(split.placements, design.dispatch, strict=True):
        values[placement.columns] = dispatch
    return np.clip(values, split.whole.lower, split.whole.upper)


def whole_duals(split: Split, proposal: Proposal) -> Floats:
    """The dual solution behind a proposal's bound: each block's duals, mixed as the master mixes its cuts.

    A block's last duals alone would not do. With capacities fixed, they need not carry the scarcity rents.
    """
    duals = np.zeros(len(split.whole.row_lower))
    duals[split.master_rows] = proposal.row_duals
    by_column = [block.program.matrix.T for block in split.blocks]
    for cut, multiplier in proposal.binding_cuts:
        block, placement, answer = split.blocks[cut.block], split.placements[cut.block], cut.answer
        bounds = block.limits.bounds(block.program, cut.point)
        if answer.crossed is None:
            reduced_costs = block.program.cost * answer.feasible - by_column[cut.block] @ answer.duals
            prices = block.limits.prices(bounds, reduced_costs)
        else:
            prices = block.limits.crossing_prices(bounds, answer.crossed)
        duals[placement.rows] += multiplier * answer.duals
        duals[placement.limit_rows] += multiplier * prices / placement.limit_factor
    return duals
