"""One module for each file format. Each ends in a circuit, an information flow diagram or a transition system."""

import gc
import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from retrench.model.circuit.model import Circuit
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, given_twice
from retrench.support.text import plain_path

if TYPE_CHECKING:
    from retrench.model.flow_diagram import FlowDiagram
    from retrench.model.gts.model import Gts

READERS = {
    ".v": "hardware.verilog.read:read_verilog",
    ".sv": "hardware.verilog.read:read_verilog",
    ".vh": "hardware.verilog.read:read_verilog",
    ".svh": "hardware.verilog.read:read_verilog",
    ".vg": "hardware.verilog.read:read_verilog",
    ".json": "hardware.yosys.read:read_yosys_json",
    ".blif": "hardware.blif:read_blif",
    ".eblif": "hardware.blif:read_blif",
    ".aag": "hardware.aiger:read_aiger",
    ".aig": "hardware.aiger:read_aiger",
    ".bench": "hardware.bench:read_bench",
    ".rnet": "rnet.elaborate:read_rnet",
    ".xml": "openpsa.read:read_open_psa",
    ".opsa": "openpsa.read:read_open_psa",
    ".ifd": "ifd:read_ifd",
    ".alt": "altarica.read:read_alt",
    ".altarica": "altarica.read:read_alt",
}
"""The reader for each file ending, as module:function. Modules load on use, since some are slow to import."""

_FROM_VHDL = (
    "VHDL is not read, so give a Verilog netlist of it. Best is the one that your synthesis tool writes, with its "
    "cells in --lib. `ghdl synth --out=verilog FILE.vhd -e TOP > top.v` makes one too; check that against a simulation"
)


def read(files: Sequence[str], options: ReadOptions, lists: Sequence[str] = ()) -> "Circuit | FlowDiagram | Gts":
    notices: list[str] = []
    files, options = resolved(files, options, lists, notices)
    if not files:
        raise InputError("give at least one model file")
    readers = [READERS.get(plain_path(file).suffix.lower()) for file in files]
    for file, reader in zip(files, readers, strict=True):
        if plain_path(file).suffix.lower() == ".lib":
            raise InputError("give a Liberty library with --lib", Source(file))
        if plain_path(file).suffix.lower() in (".vhd", ".vhdl"):
            raise InputError(_FROM_VHDL, Source(file))
        if reader is None:
            raise InputError(f"unknown format; a model file ends in one of {', '.join(READERS)}", Source(file))
        if reader != readers[0]:
            raise InputError(f"this format cannot be combined with that of {files[0]}", Source(file))
    if (options.parameters or lists) and readers[0] != READERS[".v"]:
        raise InputError(f"{'-f' if lists else '-G'} applies only to Verilog", Source(files[0]))
    module, _, function = str(readers[0]).partition(":")
    read_files = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    with _without_collector():
        model: Circuit | FlowDiagram | Gts = read_files(files, options)
    return model.annotated(notices=(*notices, *model.notices)) if notices and isinstance(model, Circuit) else model


def resolved(
    files: Sequence[str], options: ReadOptions, lists: Sequence[str], notices: list[str]
) -> tuple[Sequence[str], ReadOptions]:
    """With what the file lists add, and one value for each macro and parameter."""
    notices += (*_repeats("-D", options.defines), *_repeats("-G", options.parameters))
    options = replace(options, defines=_last_of_each(options.defines), parameters=_last_of_each(options.parameters))
    return _with_lists(files, lists, options, notices) if lists else (files, options)


@contextmanager
def _without_collector() -> Iterator[None]:
    """A reader makes millions of objects and few cycles, so looking for garbage meanwhile only costs time."""
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_enabled:
            gc.enable()


def _with_lists(
    files: Sequence[str], lists: Sequence[str], options: ReadOptions, notices: list[str]
) -> tuple[list[str], ReadOptions]:
    """What is given outside the lists comes after them, and overrides them."""
    from retrench.readers.hardware.file_lists import read_lists

    project = read_lists(lists)
    notices += (*project.notices, *_repeats("-D", project.defines), *_repeats("-G", project.parameters))
    top = options.top or project.top or next(iter(project.overridden), None)
    for module, source in project.overridden.items():
        if module != top:
            raise InputError(
                f"this sets a parameter of '{module}', and only those of the top '{top}' can be set", source
            )
    options = replace(
        options,
        top=top,
        include=[*options.include, *project.include],
        defines=_last_of_each([*project.defines, *options.defines]),
        parameters=_last_of_each([*project.parameters, *options.parameters]),
        module_files=project.module_files,
        module_folders=project.module_folders,
        module_endings=project.module_endings,
    )
    return [*project.files, *files], options


def _last_of_each(settings: Sequence[str]) -> list[str]:
    return list({each.partition("=")[0]: each for each in settings}.values())


def _repeats(option: str, settings: Sequence[str]) -> Iterator[str]:
    """Warnings on the names that are given two values."""
    latest: dict[str, str] = {}
    for setting in settings:
        name = setting.partition("=")[0]
        if latest.get(name, setting) != setting:
            yield given_twice(f"{option} {name}", latest[name], setting)
        latest[name] = setting
