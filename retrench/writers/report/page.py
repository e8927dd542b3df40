"""What the HTML pages share. Each is one file that works offline, and runs no script but its own."""

import base64
import hashlib
import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import resources
from string import Template
from typing import Any

from retrench.results.basis import Basis
from retrench.results.provenance import Provenance
from retrench.version import VERSION
from retrench.writers.provenance import command_line, provenance_rows
from retrench.writers.wording import counted, printable

_SCRIPTS = ("report/table.js", "report/address.js", "report/search.js", "report/paper.js")

EXPLAINED_WITHOUT = {
    *("tle", "max_order", "all", "without", "time_limit", "engine", "depth", "resolution", "count"),
    *("time", "fit", "fit_per_area", "rates", "list", "no_cut_sets"),
    *("hazard", "alarm", "latency", "lifetime", "prove_silent", "strikes"),
}
"""The options of a question that `explain` does not take, or that have no bearing on one cut set."""


def page(title: str, body: str, assets: Sequence[str], data: Mapping[str, Any], provenance: Provenance | None) -> bytes:
    """`body` is markup. `assets` are the page's own scripts and styles, by their paths under writers/."""
    scripts, styles = ([each for each in assets if each.endswith(ending)] for ending in (".js", ".css"))
    script = "\n".join(['"use strict";', *map(asset, [*_SCRIPTS, *scripts])])
    rows = [row for row in provenance_rows(provenance) if row[0] != "Command"] or [("Made by", f"retrench {VERSION}")]
    return filled(
        "report/shell.html",
        title=text(title),
        style="".join(map(asset, ["report/page.css", *styles])),
        body=body,
        provenance=headed(rows),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    ).encode()


def asset(path: str) -> str:
    return resources.files("retrench.writers").joinpath(path).read_text(encoding="utf-8")


def filled(template: str, **markup: str) -> str:
    return Template(asset(template)).substitute(markup)


def text(words: str) -> str:
    return html.escape(printable(words))


def each_in(tag: str, lines: Iterable[str]) -> str:
    return "".join(f"<{tag}>{text(line)}</{tag}>" for line in lines)


def headed(rows: Iterable[tuple[str, str]]) -> str:
    return "".join(f"<p><b>{text(heading)}:</b> {text(words)}</p>" for heading, words in rows)


def command_markup(provenance: Provenance | None) -> str:
    if provenance is None:
        return ""
    return f'<p class="command"><b>Command:</b> <code id="command">{text(command_line(provenance))}</code></p>'


def explain_command(provenance: Provenance | None, *without: str) -> str | None:
    """The start of a command that explains a cut set of this design. It lacks --tle and --cut."""
    if provenance is None:
        return None
    options = {key: value for key, value in provenance.options.items() if key not in {*EXPLAINED_WITHOUT, *without}}
    return command_line(replace(provenance, command="explain", options=options))


def no_reset(basis: Basis) -> list[tuple[str, str]]:
    """A reviewer has to see that none was applied, too."""
    return [("Reset", "none is applied before cycle 0")] if basis.cycles and not (basis.reset or basis.stimulus) else []


def rates_in_words(fits: Sequence[float], other_laws: int = 0, lacking: int = 0) -> str:
    """From the constant rates, and the numbers of faults with another law and with none."""
    if not fits and not other_laws:
        return "none are given"
    said = []
    if fits:
        low, high = min(fits), max(fits)
        span = f"{low:,.6g}" if low == high else f"from {low:,.6g} to {high:,.6g}"
        said.append(f"{span} FIT for {'each of ' * (len(fits) > 1)}{counted(len(fits), 'fault')}")
        said[0] += f", {math.fsum(fits):,.6g} FIT in all" * (len(fits) > 1)
    said += [f"a probability or another law for {counted(other_laws, 'fault')}"] * bool(other_laws)
    said += [f"none for {counted(lacking, 'fault')}"] * bool(lacking)
    return "; ".join(said)


def packed(bits: Iterable[object]) -> str:
    """In base 64, the first bit lowest. `unpacked` of table.js reads it."""
    digits = "".join(["1" if bit else "0" for bit in bits])
    number = int(digits[::-1] or "0", 2)
    return base64.b64encode(number.to_bytes((number.bit_length() + 7) // 8, "little")).decode()
