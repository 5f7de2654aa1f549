"""Lines and pipes: a flow for each open direction, measured where it is sent."""

from hyopt_cli.model.formulation import Formulation


def add_links(f: Formulation) -> None:
    links = f.members("link", f.spec.links)
    if not links:
        return
    capacity, price = links.capacity("step"), links.per_step(lambda link: link.marginal_cost)

    forward = f.variable("sent_forward", links)
    f.require("sent_forward_limit", lambda: forward <= capacity)
    f.inject(forward, links, lambda link: {link.from_: -1, link.to: link.efficiency})
    f.pay("operation", forward, price)

    if (two_way := links.each(lambda link: not link.one_way)).any():
        backward = f.variable("sent_backward", links, where=two_way)
        f.require("sent_backward_limit", lambda: backward <= capacity, two_way)
        f.inject(backward, links, lambda link: {link.to: -1, link.from_: link.efficiency})
        f.pay("operation", backward, price)
