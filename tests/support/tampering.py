"""Altering a good result, to see what verification makes of it."""

import yaml

from hyopt_cli.verification.verify import verify_result


class Tampered:
    """A copy of a result, to be altered."""

    def __init__(self, result):
        self.result = result.copy(deep=True)

    def put(self, variable, value, **at):
        """At the labels `at`; steps are labelled from 0."""
        table = self.result[variable].copy()
        table.loc[at] = value(table.loc[at]) if callable(value) else value
        self.result[variable] = table.variable
        return self

    def attribute(self, name, value):
        self.result.attrs[name] = value
        return self

    def case(self, path, value):
        branch = case = yaml.safe_load(self.result.attrs["case"])
        *parents, key = path.split(".")
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[key] = value
        return self.attribute("case", yaml.safe_dump(case, sort_keys=False))

    def verdict(self):
        return verify_result(self.result)

    def broken(self):
        return {(failure.rule, failure.component) for failure in self.verdict().failures}

    def failure(self, rule):
        return max((each for each in self.verdict().failures if each.rule == rule), key=lambda each: each.violation)
