import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli.report.timeline import Curve, Span, Timeline, packed
from tests.support.pages import unpacked

NUMBERS = st.floats(-1e18, 1e18, allow_subnormal=False)


@given(st.lists(NUMBERS | st.just(float("nan")), min_size=1))
def test_packing_keeps_four_digits_of_every_number(values):
    np.testing.assert_allclose(unpacked(packed(np.array(values), 13)), values, rtol=1e-4)
    np.testing.assert_array_equal(unpacked(packed(np.array(values))), values)


@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(2, 5), st.integers(0, 99))
def test_merging_steps_keeps_each_spans_length_energy_peak_and_last_level(steps, merged, seed):
    random = np.random.default_rng(seed)
    seconds, values = random.integers(1, 5, sum(steps)) * 3600.0, random.normal(size=sum(steps))
    curves = [Curve(kind, kind, values, "", "") for kind in ("supply", "peak", "level")]
    timeline = Timeline(seconds, [Span("", 0, count) for count in steps], {"bus": curves}, "", "")

    def figures(of):
        supply, peak, level = (curve.values for curve in of.views["bus"])
        spans = np.split(np.arange(len(of.seconds)), np.cumsum([span.steps for span in of.spans])[:-1])
        return [x for s in spans for x in (of.seconds[s].sum(), supply[s] @ of.seconds[s], peak[s].max(), level[s[-1]])]

    assert figures(timeline.coarser(merged)) == pytest.approx(figures(timeline))
