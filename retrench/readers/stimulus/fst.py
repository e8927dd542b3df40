"""A stimulus in GTKWave's FST."""

import gzip
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from typing import IO

from retrench.model.stimulus import Stimulus
from retrench.readers.stimulus import fst_child
from retrench.readers.stimulus.files import opened
from retrench.readers.stimulus.request import Request
from retrench.readers.stimulus.sampler import Sampler
from retrench.readers.stimulus.scopes import Scopes, Variable
from retrench.support.children import scratch
from retrench.support.errors import InputError, Source

_HEADER, _PACKED, _UNFINISHED = 0, 254, 255
_HIERARCHIES = (4, 6, 7)
_PACKED_AT, _SIGNALS_AT = 17, 57
"""Offsets: of the gzip stream in a file that packs itself, and of the number of signals in the header."""


def read_fst(request: Request) -> Stimulus:
    with scratch() as (folder, group):
        path = _unpacked(request.file, folder / "run.fst")
        signals = _count_signals(path, request.file)
        command, pipe = [sys.executable, "-P", fst_child.__file__, path], subprocess.PIPE
        with group.start(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as child:
            assert child.stdin and child.stdout
            try:
                return _read(child.stdout, child.stdin, signals, request)
            except (EOFError, pickle.UnpicklingError, BrokenPipeError):
                cause = "pywellen cannot read this FST file. If it is not damaged, try it as VCD, through fst2vcd"
                raise InputError(cause, Source(request.file)) from None
            finally:
                child.kill()


def _unpacked(file: str, spare: Path) -> str:
    """The path of a plain FST file. One may be packed from outside, or by its writer."""
    with opened(file) as stream:
        packs_itself = stream.peek(1)[:1] == bytes([_PACKED])
        if not (packs_itself or isinstance(stream, gzip.GzipFile)):
            return os.path.abspath(file)
        stream.read(_PACKED_AT * packs_itself)
        with spare.open("wb") as copy:
            shutil.copyfileobj(gzip.GzipFile(fileobj=stream) if packs_itself else stream, copy)
    return str(spare)


def _count_signals(path: str, file: str) -> int:
    """Refuses a truncated file. It is a series of blocks, each with a type and a length, and its names come last."""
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


def _read(answers: IO[bytes], questions: IO[bytes], signals: int, request: Request) -> Stimulus:
    unit, scopes = pickle.load(answers), Scopes[int](request)
    for place, (path, name, width, signal) in enumerate(pickle.load(answers)):
        request.deadline.tick()
        # pywellen numbers the vectors that it has put together after the file's own signals.
        is_joined = signal >= signals
        scopes.add(path, Variable(name, width, place, is_joined=is_joined, has_indices=is_joined))
    sampler = Sampler(request, scopes.select(), unit)
    pickle.dump(list(sampler.variables), questions)
    questions.close()
    while not sampler.is_full and (steps := pickle.load(answers)):
        request.deadline.tick()
        for time, changes in steps:
            if not sampler.is_full:
                sampler.step(time, changes)
    return sampler.finish()
