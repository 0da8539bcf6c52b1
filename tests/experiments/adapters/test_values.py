"""Lists, tables and flags reach a user's model as they were given."""

import datetime

import numpy as np
import pytest
from helpers import cli, run, write
from pytest import approx

from housecarlo import InputError


def study(source, **keys):
    write("model.py", source)
    return {"model": "model.py:simulate"} | ({} if "sobol" in keys else {"ensemble": {"runs": 2}}) | keys


def values(results, name="value"):
    assert results.table("errors")["error"].tolist() == []
    return results.dataset[name].values.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("signature", ["params, seed", "rates, moves", "rates={2025: 9.0}, moves={(1, 2): 9.0}"])
def test_keys_that_are_numbers_or_tuples_stay_so(run_there, signature):
    unpack = "rates, moves = params['rates'], params['moves']" if "params" in signature else "pass"
    source = f"""
        def simulate({signature}):
            {unpack}
            return sum(rates.get(year, 0) for year in range(2020, 2030)) + max(rates) + moves["own", 1].get(0.8, 0)
    """
    parameters = {"rates": {2025: 0.25, np.int64(2026): 0.5}, "moves": {("own", 1): {0.8: 10}}}
    scenarios = {"one": {"rates.2025": 1.25}, "all": {"rates": {2027: 2.0}}}
    results = run_there(study(source, parameters=parameters, scenarios=scenarios))
    assert values(results) == [2036.75, 2037.75, 2039] * 2
    assert results.replay(1).matches


def test_a_model_that_looks_a_number_up_as_text_still_finds_it(here):
    source = "def simulate(p, seed):\n    return p['r']['2025'] + p['r'].get('2025', 0) + ('2025' in p['r'])"
    assert values(run(study(source, parameters={"r": {2025: 2}}))) == [5, 5]


def test_a_files_keys_follow_the_functions_default(here):
    source = "def simulate(rates={2025: 1.0}):\n    return rates.get(2030, 0)"
    assert values(run(study(source, parameters={"rates": {"2030": 3.0}}))) == [3, 3]


@pytest.mark.parametrize("table", [{datetime.date(2025, 1, 1): 1}, {2025: 1, "2026": 2}])
def test_keys_that_cannot_be_kept_are_refused(here, table):
    with pytest.raises(InputError, match=r"rates has the key .* would not reach the model"):
        run(study("def simulate(params, seed):\n    return 1", parameters={"rates": table}))


@pytest.mark.parametrize(("start", "value", "flagged"), [("params = params.copy()", 21.5, 0), ("pass", 530.75, 3)])
def test_a_change_to_a_parameter_lasts_in_a_copy_and_is_otherwise_flagged(run_there, start, value, flagged):
    source = f"""
        import numpy as np
        def simulate(params, seed):
            {start}
            params["bank"]["ltv"] -= 0.25
            params["w"].sort()
            np.clip(params["a"], 0, 1, out=params["a"])
            return params["bank"]["ltv"] + params["w"][0] + params["a"][0]
    """
    parameters = {"bank": {"ltv": 0.75}, "w": [30, 20], "a": np.array([500.0])}
    results = run_there(study(source, parameters=parameters, ensemble={"runs": 40}))
    assert values(results) == [value] * 40
    assert ["looks it up again" in warning for warning in results.dataset.attrs["warnings"]] == [True] * flagged


@pytest.mark.parametrize(
    ("factor", "own"), [("bank.ltv", {"bank": {"ltv": 0.5, "lti": 3}}), ("w[1]", {"w": [1, 9]}), ("w[1]", {"w": [1]})]
)
def test_a_scenario_cannot_change_a_varied_element_through_its_table(here, factor, own):
    keys = {"parameters": {"bank": {"ltv": 0.8, "lti": 4}, "w": [1, 2]}, "factors": {factor: {"low": 0, "high": 1}}}
    source = "def simulate(bank, w):\n    return bank['ltv'] + bank['lti'] + w[1]"
    with pytest.raises(InputError, match="varied by the design, so scenario 's' cannot also change it"):
        run(study(source, sobol={"samples": 8}, scenarios={"s": own}, **keys))
    harmless = {"s": {"bank": {"ltv": 0.8, "lti": 5}, "w": [7, 2]}}
    runs = np.array(values(run(study(source, sobol={"samples": 8}, scenarios=harmless, **keys))))
    assert runs[1::2] - runs[::2] == approx(1)


def test_unusual_defaults_are_left_as_they_are(here):
    source = """
        import numpy as np
        def simulate(bank={"lti": None, "ltv": 0.5}, m=np.matrix([[1, 2], [3, 4]]), w=np.ma.array([1, 9], mask=[0, 1])):
            return bank["ltv"] + (m * m)[0, 0] + w.sum()
    """
    results = run(study(source))
    assert (values(results), results.dataset.attrs["warnings"]) == ([8.5, 8.5], [])


def test_a_flag_given_as_text_is_refused(here):
    with pytest.raises(InputError, match="the text 'false' would count as true"):
        run(study("def simulate(capped=True):\n    return float(bool(capped))", parameters={"capped": "false"}))


def test_a_misspelt_key_of_a_replaced_table_is_flagged(here):
    source = "def simulate(bank={'limit': 0.8}):\n    return bank.get('limit', 1)"
    results = run(study(source, scenarios={"s": {"bank": {"limmit": 0.5}}}))
    assert results.dataset.attrs["warnings"] == [
        "bank is given the key 'limmit', which the model never mentions, and loses 'limit'."
    ]


def test_none_in_a_list_reaches_the_model_and_the_report(here):
    results = run(study("def simulate(p, seed):\n    return p['cap'][0] is None", parameters={"cap": [None, 0.9]}))
    assert values(results) == [1, 1]
    assert cli("report", "out.zarr").status == 0


def test_a_decorator_without_wraps_and_a_method_in_a_file(run_there):
    source = """
        def logged(function):
            def wrapper(*args, **kwargs):
                return function(*args, **kwargs)
            return wrapper
        @logged
        def simulate(rate=0.25, ltv=0.5):
            return ltv
        class Economy:
            def run(self, ltv=0.5):
                return 2 * ltv
        economy = Economy()
    """
    keys = study(source, scenarios={"s": {"ltv": 0.75}})
    assert values(run_there(keys)) == [0.5, 0.75] * 2
    assert values(run_there(keys | {"model": "model.py:economy.run"}, "method.zarr")) == [1, 1.5] * 2
