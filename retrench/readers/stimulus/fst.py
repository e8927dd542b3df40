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


def read_fst(request: Request) -> Stimulus:
    with _seekable(request.file) as path:
        _require_whole(path, request.file)
        try:
            return _read(path, request)
        except (RetrenchError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # A panic in pywellen is no Exception.
            raise InputError(f"the FST file is damaged: {' '.join(str(error).split())}", Source(request.file)) from None


@contextmanager
def _seekable(file: str) -> Iterator[str]:
    with opened(file) as stream:
        if not isinstance(stream, gzip.GzipFile):
            yield file
            return
        with tempfile.NamedTemporaryFile(suffix=".fst") as copy:
            shutil.copyfileobj(stream, copy)
            copy.flush()
            yield copy.name


def _require_whole(path: str, file: str) -> None:
    """The file is a series of blocks, each with a type and a length. The hierarchy is written last."""
    with open(path, "rb") as stream:
        size, start, kinds = stream.seek(0, 2), 0, set[int]()
        while start < size:
            stream.seek(start)
            head = stream.read(9)
            length = int.from_bytes(head[1:], "big")
            if start == 0 and head[0] not in (_HEADER, _PACKED):
                raise InputError("this is not an FST file", Source(file))
            if len(head) < 9 or length < 8 or start + 1 + length > size:
                if head[0] == _UNFINISHED and not kinds.isdisjoint(_HIERARCHIES):
                    return
                raise InputError(f"the file is truncated: it ends within the block at byte {start:,}", Source(file))
            kinds.add(head[0])
            start += 1 + length
    if kinds.isdisjoint((_PACKED, *_HIERARCHIES)):
        raise InputError("the file is truncated: it has no names, which the simulator writes last", Source(file))


def _read(path: str, request: Request) -> Stimulus:
    import pywellen

    waveform = pywellen.Waveform(path, multi_threaded=False, stream_only=True)
    scopes, found = Scopes[int](request), list[Any]()
    pending: list[tuple[list[str], Any]] = [([], waveform)]
    while pending:
        names, scope = pending.pop()
        request.deadline.tick()
        for each in scope.vars():
            if each.is_bit_vector and each.bitwidth:
                scopes.add(names, Variable(each.name, each.bitwidth, len(found)))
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
