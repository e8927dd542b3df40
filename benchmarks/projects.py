"""Times one single-fault question on each of some whole projects, as whole processes.

    python benchmarks/projects.py LIST.f:TOP:OUTPUT ...

Each argument is a file list, its top module, and the output to ask about. The result is a Markdown table.
"""

import argparse
import json
import tempfile
from pathlib import Path

from processes import measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("projects", nargs="+", metavar="LIST.f:TOP:OUTPUT")
    projects = parser.parse_args().projects
    print("| Top | Output | Single faults | Reading, s | In all, s | MB |\n|---|---|---|---|---|---|")
    for project in projects:
        file, top, output = project.rsplit(":", 2)
        question = [
            "-m",
            "retrench",
            "cuts",
            "-f",
            file,
            "--top",
            top,
            "--tle",
            f"wrong({output})",
            "--json",
            "--count",
        ]
        with tempfile.TemporaryDirectory() as folder:
            load = f"import gc, os, retrench; gc.disable(); retrench.load(file_list={file!r}, top={top!r}); os._exit(0)"
            reading, _ = measure(["-c", load], answer := Path(folder, "answer.json"))
            seconds, megabytes = measure([*question, "--max-order", "1"], answer)
            total = json.loads(answer.read_text())["total"]
        print(f"| {top} | `{output}` | {total:,} | {reading:.0f} | {seconds:.0f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
