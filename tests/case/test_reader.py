import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli import InputError, load_case
from hyopt_cli.case.document import to_yaml
from hyopt_cli.case.reader import parse_yaml

CASE = """\
format: 1
name: Tromsø
buses:
  el: {unit: MWh}
generators:
  gas: {bus: el, capacity: 1e6}
"""


def test_names_stay_text_and_numbers_follow_yaml_1_2(load):
    spec = load(
        """
        format: 1
        series:
          010: {start: "2030-01-01", values: [1, 1/4]}
        buses: {NO: {}, on: {}, 010: {}}
        generators:
          1e3: {bus: NO, capacity: 1e6, marginal_cost: "2.5"}
          true: {bus: 010, capacity: 182/365, availability: 010}
        """
    ).spec
    assert list(spec.buses) == ["NO", "on", "010"]
    big, small = spec.generators["1e3"], spec.generators["true"]
    assert (big.bus, big.capacity, big.marginal_cost) == ("NO", 1e6, 2.5)
    assert (small.bus, small.capacity, small.availability.series) == ("010", 182 / 365, "010")


def test_merge_keys_yield_to_written_ones_and_to_earlier_merges(load):
    extra = "  a: &a {bus: el, capacity: 1, ramp: 0.1}\n  b: &b {bus: el, capacity: 2, emissions: 7}\n"
    merged = load(CASE + extra + "  c: {ramp: 0.5, <<: [*a, *b]}\n").spec.generators["c"]
    assert (merged.capacity, merged.ramp, merged.emissions) == (1, 0.5, 7)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_from_other_editors_read_the_same(tmp_path, encoding, line_end):
    (tmp_path / "case.yaml").write_bytes(CASE.replace("\n", line_end).encode(encoding))
    assert load_case(tmp_path / "case.yaml").name == "Tromsø"


def test_an_unmarked_code_page_is_not_guessed(tmp_path):
    (tmp_path / "case.yaml").write_bytes(CASE.encode("cp1252"))
    with pytest.raises(InputError, match=r"case.yaml:2: .*Save the file as UTF-8"):
        load_case(tmp_path / "case.yaml")


@pytest.mark.parametrize(
    ("addition", "line", "words"),
    [
        ("  gas: {bus: el, capacity: 2}\n", 7, "Duplicate key (first on line 6)"),
        ("\toil: {bus: el, capacity: 2}\n", 7, "tabs"),
        ('series:\n  w: {file: "data\\wind.csv"}\n', 8, "backslash"),
        ("  oil: {bus: el\n", 7, "Invalid YAML"),
        ("  oil:\xa0{bus: el, capacity: 2}\n", 7, "no-break space"),
        ("  oil: *missing\n", 7, "&missing"),
        ("  oil: &self {bus: *self}\n", 7, "&self"),
        ("  oil: {<<: 3}\n", 7, "merges mappings"),
        ("  [a, b]: 1\n", 7, "plain text"),
        ("---\nformat: 1\n", 8, "second YAML document"),
        ("  oil: \x07\n", 7, "control character"),
        ("x: " + "[" * 100 + "]" * 100, 7, "Nested more than"),
    ],
)
def test_broken_yaml_is_located(problems, addition, line, words):
    (problem,) = problems(CASE + addition)
    assert problem.line == line
    assert words in problem.message


def test_an_alias_bomb_is_refused(problems, monkeypatch):
    monkeypatch.setattr("hyopt_cli.case.reader.MAX_VALUES", 10_000)
    levels = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]" for n in range(1, 12)]
    (problem,) = problems("\n".join(["l0: &l0 x", *levels]))
    assert "aliases expanded" in problem.message


def test_nesting_through_aliases_is_limited_too(problems):
    (problem,) = problems("\n".join(["l0: &l0 x", *(f"l{n}: &l{n} [*l{n - 1}]" for n in range(1, 1200))]))
    assert "Nested more than" in problem.message


@pytest.mark.parametrize("text", ["", "# only a comment\n", "- a list\n", "time,wind\n2030,1\n"])
def test_what_is_no_case_points_to_an_example(problems, text):
    assert "hyopt init" in problems(text)[0].message


tricky = st.sampled_from(["NO", "null", "~", "010", "1e6", "12", "true", "2030-01-01", "<<", "", "a: b", "ø"])
texts = tricky | st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=6)


@given(st.recursive(texts, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3)))
def test_a_tree_is_written_so_that_it_reads_back(tree):
    assert parse_yaml(to_yaml({"tree": tree}), "written") == ({"tree": tree}, [])


def test_other_yaml_readers_see_numbers_and_names_as_meant():
    assert yaml.safe_load(to_yaml({"NO": ["20", "0.5", "010", "false"]})) == {"NO": [20, 0.5, "010", False]}
