"""Parsers whose tables are kept as Python keeps byte code, and in the same folder.

To make those of expressions takes a quarter of a small query's time. If they cannot be kept, each process does.
"""

import hashlib
import importlib.util
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import lark


def lalr_parser(grammar: str, start: str, transformer: lark.Transformer[Any, Any]) -> lark.Lark:
    """The transformer is kept by the name of its class, so it must have no state."""
    kind = type(transformer)
    key = repr((grammar, start, kind.__module__, kind.__qualname__, lark.__version__))
    digest = hashlib.sha256(key.encode()).hexdigest()[:16]
    file = Path(importlib.util.cache_from_source(__file__)).with_suffix(f".{digest}.lark")
    # A file that is missing or damaged is made again. Unpickling a damaged one can raise anything.
    with suppress(Exception), file.open("rb") as kept:
        return lark.Lark.load(kept)
    parser = lark.Lark(grammar, start=start, parser="lalr", transformer=transformer)
    if not sys.dont_write_bytecode:
        _keep(parser, file)
    return parser


def _keep(parser: lark.Lark, file: Path) -> None:
    """Whole or not at all, since other processes may be reading."""
    partial = file.with_suffix(f".{os.urandom(6).hex()}")
    with suppress(OSError):
        try:
            with partial.open("xb") as stream:
                parser.save(stream)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
