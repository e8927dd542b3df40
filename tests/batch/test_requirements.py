"""A requirement passes only if it tests something, and a run harms nothing."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import retrench

BENCH = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n"
PUMP = """domain Mode { on, off, never }
block P Mode mode (init = on); Boolean ok (init = true); event stop (delay = exponential(1e-3));
transition stop: mode == on -> mode := off; observer Boolean bad = not ok; end"""


def verdict(save, model, **keys):
    lines = [f"{key} = {json.dumps(value)}" for key, value in {"model": model, "require_order": 2, **keys}.items()]
    (query,) = retrench.run(save("q.toml", "\n".join(["[[query]]", *lines])), jobs=1).queries
    return query.status, query.detail


@pytest.mark.parametrize(
    "tle", ["wrong(y) && a && !a", "wrong(y) && y == nominal(y)", "wrong(a)", "a + b > 2", "false"]
)
def test_an_event_that_contradicts_itself(save, tle):
    cause = "the event contradicts itself, so no design could ever meet it"
    assert verdict(save, save("m.bench", BENCH), tle=tle) == ("refused", cause)
    assert retrench.load("m.bench").query(tle).notices == (f"warning: {cause}",)


def test_what_only_the_design_rules_out_passes(save):
    assert verdict(save, save("m.bench", BENCH), tle="y && !a", faults="sa0")[0] == "pass"
    assert verdict(save, "m.bench", tle="wrong(y) && a", assume="!a")[0] == "refused"
    assert verdict(save, save("m.alt", PUMP), tle="bad || mode == never")[0] == "pass"
    assert verdict(save, "m.alt", tle="mode != on && mode != off && mode != never")[0] == "refused"


def test_an_empty_fault_list(save):
    nothing = {"except": "*"}
    assert verdict(save, save("m.bench", BENCH), tle="wrong()", **nothing) == (
        "refused",
        "no component can fail in this fault model",
    )
    assert verdict(save, "m.bench", tle="y", **nothing)[0] == "fail"


@pytest.mark.parametrize("output", ["m.xml", "link.xml", "broken.xml", "out.json"])
def test_the_summary_overwrites_no_input(cli, save, output):
    model = Path("circuits/cooling.xml").read_text()
    os.link(save("m.xml", model), "link.xml")
    save("q.toml", f'[[query]]\nmodel = "m.xml"\noutput = "out.json"\n[[query]]\nmodel = "{save("broken.xml", "<")}"')
    assert cli("run", "q.toml", "-o", output).code == 2
    assert (Path("m.xml").read_text(), Path("broken.xml").read_text()) == (model, "<")


def test_an_output_overwrites_no_included_file(cli, save):
    save("defs.txt", "`define G not")
    model = save("m.v", '`include "defs.txt"\nmodule t(input a, output y); `G g(y, a); endmodule')
    assert (
        cli("info", model, "-o", "defs.txt").err
        == "defs.txt: this file is an input, so the output needs another name\n"
    )


@pytest.mark.parametrize(
    ("redirection", "code", "out", "err"),
    [
        (">&-", 2, "", "cannot write the output"),
        ("-o a.json >&-", 0, "", "warning"),
        ("2>&-", 0, "{", ""),
        ("2>/dev/full", 0, "{", ""),
    ],
)
def test_closed_streams(save, redirection, code, out, err):
    save("m.bench", BENCH.replace("INPUT(b)\n", ""))
    command = f'"$0" -m retrench cuts m.bench --tle "wrong()" --json {redirection}'
    done = subprocess.run(["sh", "-c", command, sys.executable], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout[:1], err in done.stderr, "Traceback" in done.stderr) == (
        code,
        out,
        True,
        False,
    )


def test_notices_are_summed_up_and_info_is_a_screenful(cli, save):
    model = save("m.bench", "".join(f"OUTPUT(y{n})\ny{n} = NOT(gone{n})\n" for n in range(300)))
    _, out, err = cli("info", model)
    assert err.splitlines()[1:] == ["  and 299 more of this kind; --verbose gives them all"]
    assert len(out.splitlines()) < 50
    _, out, err = cli("info", model, "--verbose")
    assert (len(err.splitlines()), "y299.sa1" in out) == (300, True)
    shallow, deep = (cli("info", "circuits/tmr_adder.rnet", "--depth", depth).out.count(" = ") for depth in "19")
    assert shallow < deep
