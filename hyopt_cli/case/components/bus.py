"""Buses."""

from hyopt_cli.case.scalars import Text
from hyopt_cli.case.section import Section


class Bus(Section):
    """A place where one carrier is balanced in every step."""

    carrier: Text = ""
    """What flows here, such as electricity or hydrogen."""
    unit: Text = "MWh"
    """The unit of amounts. Flows and capacities are this unit per hour."""
    spill: bool = False
    """Whether a surplus may be dumped for free."""
