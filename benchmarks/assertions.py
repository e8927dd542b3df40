"""Times the assertions and the view of dependent failures on Ibex with SecureIbex=1.

    DESIGNS=FOLDER python benchmarks/assertions.py DATA

FOLDER holds a copy of Ibex, under `ibex`. The result is a Markdown table of CPU seconds, without those of Yosys.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import retrench

Answer = TypeVar("Answer")


def timed(what: str, work: Callable[[], Answer]) -> Answer:
    start = time.process_time()
    answer = work()
    print(f"| {what} | {time.process_time() - start:.2f} |", flush=True)
    return answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    files = parser.parse_args().data / "field" / "ibex_top.f"
    print("| Step | CPU s |\n|---|---|")
    design = timed("Reading", lambda: retrench.load(file_list=files, top="ibex_top", parameter="SecureIbex=1"))
    view = timed("What the two cores share", lambda: retrench.dependence(design, ["u_ibex_core", "*.u_shadow_core"]))
    listed = timed("`info`, which compiles every assertion", design.info).assertions
    usable = sum(not each["refused"] for each in listed)
    print(f"\nThe cores share {len(view.shared)} resources. Of {len(listed)} assertions, {usable} can be used.")


if __name__ == "__main__":
    main()
