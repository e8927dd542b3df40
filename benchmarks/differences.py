"""Times `diff` on large results, in CPU seconds.

python benchmarks/differences.py DATA
"""

import argparse
import tempfile
import time
from pathlib import Path

import retrench


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    design = retrench.load(data / "hardened" / "tmr_c432.bench")
    whole, part = (design.query("wrong()", max_order=2, **each) for each in ({}, {"exclude": "a_*"}))
    results = {"cuts": whole.cut_sets(), "tree": whole.tree(), "a third": part.cut_sets()}
    print("| Old | New | Cut sets | Added | Seconds |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, result in results.items():
            retrench.write(result, Path(folder, f"{name}.json"))
        for old, new in (("cuts", "cuts"), ("cuts", "tree"), ("a third", "cuts")):
            start = time.process_time()
            difference = retrench.diff(Path(folder, f"{old}.json"), Path(folder, f"{new}.json"))
            retrench.to_json(difference)
            figures = f"{results['cuts'].total:,} | {len(difference.added):,} | {time.process_time() - start:.1f}"
            print(f"| {old} | {new} | {figures} |")


if __name__ == "__main__":
    main()
