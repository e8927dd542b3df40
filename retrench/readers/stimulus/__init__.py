"""A recorded run, from a table or a waveform. Files are streamed, and only the design's ports are kept."""

from collections.abc import Sequence

from retrench.model.circuit.model import Circuit
from retrench.model.stimulus import Stimulus
from retrench.readers.stimulus.files import note_as_read
from retrench.readers.stimulus.ports import Ports
from retrench.readers.stimulus.request import Request
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source
from retrench.support.text import plain_path

_TABLES = (".csv", ".tsv", ".txt")


def read_stimulus(
    file: str,
    circuit: Circuit,
    *,
    clocks: Sequence[int] = (),
    clock: Sequence[str] = (),
    scope: str | None = None,
    cycles: int | None = None,
    deadline: Deadline | None = None,
) -> Stimulus:
    """`clocks` are the circuit's clock inputs, and `clock` the names that the user gave for them.

    A design with no clock pin has only the names. With `cycles`, the rest of the file is not looked at.
    """
    if cycles is not None and cycles < 1:
        raise InputError(f"--cycles must be at least 1, not {cycles}")
    request = Request(file, Ports(circuit, clocks), clock, scope, cycles, deadline or Deadline())
    ending = plain_path(file).suffix.lower()
    if ending == ".vcd":
        from retrench.readers.stimulus.vcd import read_vcd as read
    elif ending == ".fst":
        from retrench.readers.stimulus.fst import read_fst as read
    elif ending in _TABLES:
        from retrench.readers.stimulus.table import read_table as read
    else:
        raise InputError("the name of a stimulus must end in .csv, .vcd or .fst, with or without .gz", Source(file))
    stimulus = read(request)
    note_as_read(file)
    if cycles is not None and stimulus.cycles < cycles:
        fewer = f"{file}: warning: it has only {stimulus.cycles:,} of the {cycles:,} cycles that --cycles asks for"
        return stimulus._replace(notices=(*stimulus.notices, fewer))
    return stimulus
