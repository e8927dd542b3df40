"""How time grows with size, for AltaRica in both dialects and for information flow diagrams.

    python benchmarks/models.py

Each family of models is generated at two sizes. The result is a Markdown table; the exit code is 1 if a count is wrong.
"""

import argparse
import gc
import math
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import retrench

NETWORK = Path(__file__).parent.parent / "circuits" / "network.alt"


def ring(size: int) -> str:
    """The network of circuits/, with its feeds and its processor spread round a larger ring."""
    text = NETWORK.read_text().replace("SW1, SW2, SW3, SW4, SW5, SW6", ", ".join(f"SW{n + 1}" for n in range(size)))
    text = re.sub(r"SW([345])(?=\.(in|out)Flow)", lambda found: f"SW{(int(found[1]) - 1) * size // 6 + 1}", text)
    links = "".join(f"SW{n + 1}.rightFlow :=: SW{(n + 1) % size + 1}.leftFlow;\n" for n in range(size))
    return re.sub(r"(  SW\d\.rightFlow :=: .*\n)+", links, text)


def ring_cut_sets(size: int) -> int:
    """The two feeds and the processor divide the ring into three arcs, each with so many inner switches."""
    inner = size // 3 - 1
    alone = 3  # P1, its switch, and ccf.
    both_sides = (inner + 1) ** 2
    one_feed_lost = 1 + inner**2  # With the other feed's switch, or with a break in both arcs that leave that switch.
    return alone + both_sides + 2 * one_feed_lost + 1


def data_flow(size: int) -> str:
    """Redundant pairs in series."""
    unit = """class Unit Boolean ok (init = true); Boolean in, out (reset = false);
      event fail (delay = exponential(1e-6));
      transition fail: ok -> ok := false; assertion out := ok and in; end"""
    feeds = ["true", *(f"a{n}.out or b{n}.out" for n in range(size // 2))]
    stages = (f"Unit a{n}, b{n}; a{n}.in := {feeds[n]}; b{n}.in := {feeds[n]};" for n in range(size // 2))
    return "\n".join([unit, "block Chain", *stages, f"observer Boolean lost = not ({feeds[-1]});", "end"])


def pipeline(size: int) -> str:
    cell = """node Cell flow i, o : bool; state s : {ok, ko}; init s := ok; event fail;
      trans s = ok |- fail -> s := ko; assert if s = ok then o = i else o = false; edon"""
    links = (f"c[{n}].o = c[{(n + 1) % size}].i;" for n in range(size))
    return "\n".join([cell, f"node Pipeline sub c : Cell[{size}]; assert", *links, "edon"])


def serial(size: int) -> str:
    """Each block is like the paper's Store1."""
    lines = ["hardware h { S fit 9; D fit 9; } SRC B0 { S: d(h, S); D: d(h, D); }"]
    for n in range(1, size):
        lists = (f"{a}: d(h{n}, {a}) | init({a}) d(h{n}, 0) | init({b}) d(h{n}, 0) bf(m{n});" for a, b in ("SD", "DS"))
        lines.append(f"hardware h{n} {{ S fit 9; D fit 9; }} bitflip m{n} {{ probability 1e-6; }}")
        lines.append(f"ST B{n} from B{n - 1} {{ {' '.join(lists)} }}")
    return "\n".join([*lines, f"final B{size - 1};"])


class Family(NamedTuple):
    title: str
    ending: str
    source: Callable[[int], str]
    sizes: tuple[int, int]
    work: Callable[[retrench.Design], int]
    count: Callable[[int], int] | None


def compiled(tle: str | None) -> Callable[[retrench.Design], int]:
    return lambda design: len(design.query(tle).notices)


def cut_sets(tle: str | None) -> Callable[[retrench.Design], int]:
    return lambda design: design.query(tle).cut_sets().total


def sequences(tle: str) -> Callable[[retrench.Design], int]:
    return lambda design: len(design.query(tle).sequences(4).sequences)


FOUR = " && ".join(f"c[{n}].s == ko" for n in range(4))
FAMILIES = (
    Family("Ring: compile", ".alt", ring, (6, 60), compiled("P1failed"), None),
    Family("Ring: all cut sets", ".alt", ring, (6, 60), cut_sets("P1failed"), ring_cut_sets),
    Family("Data flow: compile", ".alt", data_flow, (200, 2000), compiled(None), None),
    Family("Data flow: all cut sets", ".alt", data_flow, (200, 2000), cut_sets(None), lambda n: n // 2),
    Family(
        "Pipeline: states",
        ".alt",
        pipeline,
        (32, 320),
        lambda d: d.info(reachable=True).states or 0,
        lambda n: 2**n + 1,
    ),
    Family("Pipeline: sequences", ".alt", pipeline, (32, 320), sequences(FOUR), lambda _: 24),
    Family(
        "Pipeline, loop kept: sequences", ".alt", pipeline, (32, 320), sequences(f"{FOUR} && !c[0].i"), lambda _: 24
    ),
    Family("Diagram: lists", ".ifd", serial, (20, 200), lambda d: d.failure_lists().counts["D"], lambda n: 2**n - 1),
    Family(
        "Diagram: cut sets and probability",
        ".ifd",
        serial,
        (20, 200),
        lambda design: design.query("dangerous").probability().cut_sets.total,
        lambda n: n + math.comb(n, 2),
    ),
)


def timed(family: Family, size: int, folder: Path) -> tuple[float, int]:
    """The best of three, from reading the file to the answer."""
    file = folder / f"model{family.ending}"
    file.write_text(family.source(size))
    runs = []
    for _ in range(3):
        gc.collect()
        start = time.perf_counter()
        count = family.work(retrench.load(file))
        runs.append((time.perf_counter() - start, count))
    return min(runs)


def main() -> int:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    gc.disable()
    print("| Model | Sizes | Seconds | Exponent | Count at the larger |\n" + "|---" * 5 + "|")
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        for family in FAMILIES:
            (small, few), (large, many) = (timed(family, size, Path(scratch)) for size in family.sizes)
            wrong = family.count is not None and [few, many] != list(map(family.count, family.sizes))
            count = "" if family.count is None else f"{many:,}" if many < 1e10 else f"{many:.2e}"
            growth = math.log(large / small, family.sizes[1] / family.sizes[0])
            cells = (
                family.title,
                "{:,}, {:,}".format(*family.sizes),
                f"{small:.3f}, {large:.3f}",
                f"{growth:.2f}",
                count,
            )
            print("| " + " | ".join(cells) + (" WRONG |" if wrong else " |"), flush=True)
            failed |= wrong
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
