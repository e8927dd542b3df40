"""A stimulus in GTKWave's FST, which pywellen streams."""

import gzip
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from retrench.model.stimulus import Stimulus
from retrench.readers.stimulus.files import opened
from retrench.readers.stimulus.request import Request
from retrench.readers.stimulus.sampler import Sampler
from retrench.readers.stimulus.scopes import Scopes, Variable
from retrench.support.errors import InputError, RetrenchError, Source

_HEADER, _PACKED, _UNFINISHED = 0, 254, 255
_HIERARCHIES = (4, 6, 7)
_PACKED_AT, _SIGNALS_AT = 17, 57
"""Offsets: of the gzip stream in a file that packs itself, and of the number of signals in the header."""


def read_fst(request: Request) -> Stimulus:
    with _seekable(request.file) as path:
        signals = _count_signals(path, request.file)
        try:
            return _read(path, signals, request)
        except (RetrenchError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # A panic in pywellen is no Exception.
            raise InputError(f"the FST file is damaged: {' '.join(str(error).split())}", Source(request.file)) from None


@contextmanager
def _seekable(file: str) -> Iterator[str]:
    with opened(file) as stream:
        packs_itself = stream.peek(1)[:1] == bytes([_PACKED])
        if not (packs_itself or isinstance(stream, gzip.GzipFile)):
            yield file
            return
        stream.read(_PACKED_AT * packs_itself)
        with tempfile.NamedTemporaryFile(suffix=".fst") as copy:
            shutil.copyfileobj(gzip.GzipFile(fileobj=stream) if packs_itself else stream, copy)
            copy.flush()
            yield copy.name


def _count_signals(path: str, file: str) -> int:
    """Refuses a truncated file. It is a series of blocks, each with a type and a length. The hierarchy is written last."""
    with open(path, "rb") as stream:
        size, start, kinds = stream.seek(0, 2), 0, set[int]()
        while start < size:
            stream.seek(start)
            head = stream.read(9)
            length = int.from_bytes(head[1:], "big")
            if start == 0 and head[0] != _HEADER:
                raise InputError("this is not an FST file", Source(file))
            if len(head) < 9 or length < 8 or start + 1 + length > size:
                if head[0] == _UNFINISHED and not kinds.isdisjoint(_HIERARCHIES):
                    break
                raise InputError(f"the file is truncated: it ends within the block at byte {start:,}", Source(file))
            kinds.add(head[0])
            start += 1 + length
        if kinds.isdisjoint(_HIERARCHIES):
            raise InputError("the file is truncated: it has no names, which the simulator writes last", Source(file))
        stream.seek(_SIGNALS_AT)
        return int.from_bytes(stream.read(8), "big")


def _read(path: str, signals: int, request: Request) -> Stimulus:
    import pywellen

    waveform = pywellen.Waveform(path, multi_threaded=False, stream_only=True)
    scopes, found = Scopes[int](request), list[Any]()
    pending: list[tuple[list[str], Any]] = [([], waveform)]
    while pending:
        names, scope = pending.pop()
        request.deadline.tick()
        for each in scope.vars():
            if each.is_bit_vector and each.bitwidth:
                # pywellen numbers the vectors that it has put together after the file's own signals.
                is_joined = int(str(each.signal_id).removeprefix("SignalId(")[:-1]) >= signals
                scopes.add(names, Variable(each.name, each.bitwidth, len(found), is_joined=is_joined))
                found.append(each)
        pending += reversed([([*names, inner.name], inner) for inner in scope.scopes()])
    scale = waveform.timescale
    sampler = Sampler(request, scopes.select(), f"{scale.factor}{scale.unit}" if scale else "1")
    wanted = {code: found[code].signal_id for code in sampler.variables}
    before: dict[int, object] = {}
    raised: list[BaseException] = []

    def step(time: int, values: Any, _: object) -> None:
        try:
            request.deadline.tick()
            changes = {}
            for code, signal in wanted.items():
                value = values[signal]
                if value != before.get(code):
                    before[code] = value
                    changes[code] = f"{value:b}" if isinstance(value, int) else str(value).lower()
            sampler.step(time, changes)
        except BaseException as error:
            raised.append(error)
            raise
        if sampler.is_full:
            raise StopIteration

    # pywellen turns whatever ends the stream into an error of its own.
    try:
        waveform.stream_time_steps(step, [found[code] for code in wanted])
    except Exception:
        if raised:
            raise raised[0] from None
        if not sampler.is_full:
            raise
    return sampler.finish()
