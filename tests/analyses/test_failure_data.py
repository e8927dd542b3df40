"""Impossible failure data is an error with its line, in every format."""

import pytest

import retrench

IFD = "\nhardware x {{ {} }}\nSRC a {{ D: d(x,S); }}\nfinal a;"
RNET = """component C {{ output y: bit; nominal {{ y = 0; }}
fault f rate {} {{ y = 1; }} }}
block B {{ output y: bit; c: C() -> y; }}"""
V3 = "block B Boolean y (init = false);\nevent e ({}); e: not y -> y := true; end"
ARC = "node N state y : bool; init y := false; event e; trans true |- e -> y := true;\nextern law <event e> = {}; edon"


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("m.ifd", IFD.format("S rate -1e-6;"), "this rate is negative"),
        ("m.ifd", IFD.format("S probability 1.5;"), "this probability is too large"),
        ("m.ifd", IFD.format("S probability 0.6; D probability 0.6;"), "add up to over 1"),
        ("m.rnet", RNET.format("-1e-6"), "the rate of fault f is negative"),
        ("m.rnet", RNET.format("1e999"), "the rate of fault f is too large"),
        ("m.alt", V3.format("delay = exponential(-1)"), "a rate from 0 up"),
        ("m.alt", V3.format("delay = -1"), "a delay from 0 up"),
        ("m.alt", V3.format("delay = 0, expectation = 1 - 1.5"), "cannot be negative"),
        ("m.alt", ARC.format("exponential(-1e-6)"), "a rate from 0 up"),
        ("m.alt", ARC.format("constant(1.5)"), "a probability from 0 to 1"),
    ],
)
def test_models(cli, save, file, text, message):
    outcome = cli("prob", save(file, text), "--tle", "a.D" if file == "m.ifd" else "y")
    assert (outcome.code, outcome.err.startswith(f"{file}:2: "), message in outcome.err) == (2, True, True)


@pytest.mark.parametrize("command", [("prob",), ("tree", "-o", "out.xml")])
def test_modes_of_a_rates_file_that_add_up_to_over_one(cli, save, command):
    rates = save("r.csv", "fault,probability\n*,0.6\n")
    outcome = cli(*command, "circuits/voted_carry.bench", "--tle", "wrong()", "--rates", rates)
    assert (outcome.code, outcome.err[:8], "add up to over 1" in outcome.err) == (2, "r.csv:2:", True)


def test_a_rate_for_an_immediate_event_gets_a_warning(cli, save):
    outcome = cli("prob", "circuits/spare_pumps.alt", "--rates", save("r.csv", "fault,rate\np2.failureOnDemand,0.1\n"))
    assert "r.csv:2: warning: 'p2.failureOnDemand' is immediate" in outcome.err


@pytest.mark.parametrize("text", [V3.format("delay = Gamma(1, 2)"), ARC.format("Gamma(1, 2)")])
def test_an_unknown_delay_stops_only_the_probability(cli, save, text):
    outcome = cli("cuts", save("m.alt", text), "--tle", "y")
    assert (outcome.code, "{e}" in outcome.out, "m.alt:2: warning: unknown delay 'Gamma'" in outcome.err) == (
        0,
        True,
        True,
    )
    assert cli("prob", "m.alt", "--tle", "y").code == 2


def test_a_misspelt_delay_gets_a_hint(save):
    (notice,) = retrench.load(save("m.alt", V3.format("delay = exponentail(1)"))).notices
    assert "did you mean 'exponential'?" in notice
