import pytest

import bblp
from bblp import Instance, Network, Request
from bblp.online.planner.given_forecast import GivenForecast
from bblp.problem import Pair

CABLES = Network([("u", "r", 0, 1), ("u", "r", 10, 0)], nodes=["u", "r", "island"])
STREAM = Instance(CABLES, [("u", "r")] * 20)


@pytest.mark.parametrize("algorithm", ["planner", "guarded"])
@pytest.mark.parametrize(
    "forecast",
    [
        lambda: STREAM,
        lambda: [("u", "r")] * 20,
        lambda: iter(STREAM.requests),
        lambda: {("u", "r"): 20},
        lambda: {Request("u", "r"): 19.5, ("u", "island"): 3},
        lambda: lambda history: {("u", "r"): 20 - len(history)},
    ],
)
def test_every_form_of_a_true_forecast_buys_at_once(algorithm, forecast):
    options = {"factor": 10} if algorithm == "guarded" else {}
    assert bblp.run(STREAM, algorithm, forecast=forecast(), **options).cost == 10


def test_a_true_forecast_of_a_short_stream_rents():
    short = Instance(CABLES, STREAM.requests[:9])
    assert bblp.run(short, "planner").cost > 9
    assert bblp.run(short, "planner", forecast=short).cost == 9


def test_a_cable_far_dearer_than_one_rent_is_bought_at_once_if_it_will_pay():
    network = Network([("u", "r", 0, 1), ("u", "r", 1e6, 0)])
    online = bblp.start(network, "planner", forecast={("u", "r"): 1.2e6})
    assert online.serve(Request("u", "r")).edges == (1,)


def test_the_learned_forecast_takes_over_when_the_stream_outruns_the_list():
    assert bblp.run(STREAM, "planner", forecast=[("u", "r")] * 2).cost == 8 + 10


def test_arrivals_are_taken_off_the_list():
    forecast = GivenForecast(CABLES, {("u", "r"): 3, ("r", "u"): 1})
    there, back = Pair((0,), (1,)), Pair((1,), (0,))
    assert forecast.after(Request("u", "r")) == {there: 2, back: 1}
    assert forecast.after(Request("u", "u")) == pytest.approx({there: 4 / 3, back: 2 / 3})
    assert forecast.after(Request("r", "u")) == {there: 1}
    assert forecast.after(Request("u", "r")) == {}
    assert forecast.after(Request("u", "r")) is None


def test_a_function_sees_the_past_and_may_fail_without_harm():
    seen = []

    def forecast(history):
        if history[-1].demand == 2:
            raise KeyError("mine")
        seen.append(history)
        return []

    online = bblp.start(CABLES, "planner", forecast=forecast)
    online.serve(Request("u", "r"))
    with pytest.raises(KeyError):
        online.serve(Request("u", "r", demand=2))
    online.serve(Request("r", "u"))
    assert seen == [(Request("u", "r"),), (Request("u", "r"), Request("r", "u"))]


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        (5, "a forecast is a list"),
        ([("u", "nowhere")], "forecast, request 0: .*nowhere"),
        ([("u", "r"), "ur"], "forecast, request 1: expected"),
        ({("u", "r"): -1}, "its count"),
        ({("u", "r"): float("nan")}, "its count"),
        ("absent.csv", "forecast: absent.csv"),
        ("absent.py", "my_file.py:name"),
    ],
)
@pytest.mark.parametrize("algorithm", ["planner", "guarded"])
def test_a_bad_forecast_is_refused_before_any_request(algorithm, forecast, message):
    with pytest.raises(bblp.InputError, match=message):
        bblp.start(CABLES, algorithm, forecast=forecast)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f.csv", "source,target\n" + "u,r\n" * 20),
        ("f.json", "[" + ",".join(['{"source": "u", "target": "r"}'] * 20) + "]"),
        ("f.jsonl", '{"source": "u", "target": "r"}\n' * 20),
        ("f.py:expected", "def expected(history):\n    return {('u', 'r'): 20}\n"),
        ("f.py:table", "table = {('u', 'r'): 20}\n"),
        ("stream.json", None),
    ],
)
def test_the_command_line_reads_a_forecast_from_a_file(cli, tmp_path, name, text):
    bblp.write(STREAM, stream := tmp_path / "stream.json")
    if text:
        (tmp_path / name.partition(":")[0]).write_text(text)
    outcome = cli("run", stream, "--algorithm", "planner", "--forecast", tmp_path / name, "--json")
    assert outcome.json["cost"] == 10


def test_a_fault_in_a_forecast_file_names_the_file_and_the_line(tmp_path):
    (path := tmp_path / "f.csv").write_text("source,target\nu,r\nu,x\n")
    with pytest.raises(bblp.InputError, match=r"forecast: .*f\.csv: line 3"):
        bblp.start(CABLES, "planner", forecast=path)
