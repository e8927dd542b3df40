"""`$readmemh` and `$readmemb`. Yosys runs in a folder of its own, so their files go there with the design."""

import os
from typing import Any

from pyslang import ast

from retrench.readers.hardware.verilog.definitions import found_in, nodes
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.rtl.listing import Listing, text_of
from retrench.support.text import read_text


def memory_files(blocks: list[Any], front_end: FrontEnd, listing: Listing) -> dict[str, str]:
    """`blocks` are the initial ones. A file that is not found leaves its memory undefined."""
    names: dict[Any, tuple[Any, set[str]]] = {}
    for call in (each for block in blocks for each in found_in(block, ast.ExpressionKind.Call)):
        if call.subroutineName.startswith("$readmem"):
            value = call.arguments[0].eval(ast.EvalContext(front_end.top))
            if value.value is not None:
                # Each instance may name another file.
                names.setdefault(call.sourceRange.start, (call.syntax, set()))[1].add(str(value.convertToStr().value))
    files = {"nothing": ""}
    for location, (call, found) in names.items():
        source, argument, choice = front_end.source(location), nodes(call.arguments.parameters)[0], ""
        for name in sorted(filter(None, found)):
            paths = (
                os.path.join(each, name) for each in ("", os.path.dirname(source.file), *front_end.options.include)
            )
            if path := next(filter(os.path.isfile, paths), None):
                files[own := f"data{len(files):03}"] = read_text(path)
                literal = f"{8 * len(name.encode())}'h{name.encode().hex()}"
                choice += f"string'({text_of(argument)}) == string'({literal}) ? \"{own}\" : "
            else:
                front_end.notices.append(
                    f"{source}: warning: there is no file '{name}', so the memory may hold anything"
                )
        listing.after(call.arguments.openParen, f'{choice}"nothing"')
        listing.drop(argument)
    return files
