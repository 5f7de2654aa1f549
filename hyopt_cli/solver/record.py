"""The best that the attempts on one program have shown, once each is checked."""

import math
from dataclasses import replace

from hyopt_cli.model.program import Program
from hyopt_cli.proof.check import Finding, check
from hyopt_cli.solver.derived import without_integers
from hyopt_cli.solver.solution import Solution, Status


class Record:
    def __init__(self, program: Program, gap: float) -> None:
        self._program, self._gap = program, gap
        self._design: Solution | None = None
        self._proof: Solution | None = None
        self._rounding = 0.0

    def add(self, claim: Solution) -> Finding:
        finding = check(self._program, claim.values, claim.duals, claim.lower_bound, self._gap)
        if claim.relaxed_duals is not None:
            relaxed = check(
                without_integers(self._program), claim.values, claim.relaxed_duals, claim.lower_bound, self._gap
            )
            finding = replace(finding, lower_bound=relaxed.lower_bound)
        shown = replace(
            claim, objective=finding.objective, lower_bound=finding.lower_bound, violation=finding.violation
        )
        if finding.is_feasible and (
            self._design is None or shown.objective <= self._design.objective + finding.rounding
        ):
            self._design, self._rounding = shown, finding.rounding
        # Duals speak for themselves. A search tree that ends in a broken design has lost its credit.
        is_credible = finding.is_feasible or not self._program.integer.any()
        if is_credible and shown.lower_bound >= self._bound:
            self._proof = shown
        return finding

    @property
    def is_closed(self) -> bool:
        if self._design is None:
            return False
        cost = self._design.objective
        return cost - self._bound <= max(self._gap * abs(cost), self._rounding)

    def solution(self, reason: Status) -> Solution | None:
        """`reason` is why the attempts ended, if the gap is still open."""
        design, proof = self._design, self._proof
        if design is None or proof is None:
            return None
        has_integers = self._program.integer.any()
        # A feasible design below a tree's bound refutes that tree. Then only the design's own bound is left.
        is_refuted = has_integers and proof.lower_bound > design.objective + 100 * self._rounding
        return replace(
            design,
            status="optimal" if self.is_closed else reason,
            duals=design.duals if has_integers else proof.duals,
            lower_bound=min((design if is_refuted else proof).lower_bound, design.objective),
        )

    @property
    def _bound(self) -> float:
        return self._proof.lower_bound if self._proof else -math.inf
