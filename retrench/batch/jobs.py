"""Queries as self-contained jobs. Each model is read once, here, and travels to the workers as bytes."""

import hashlib
import json
import math
import os
import pickle
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from retrench.api.design import Design, load
from retrench.api.goals import named
from retrench.api.options import LOAD, arguments_for, keys_for
from retrench.batch.origin import LISTS
from retrench.batch.query_file import EVENTS, PLACEHOLDER, Entry, events_of
from retrench.model.expr.syntax import quoted
from retrench.readers.hardware.file_lists import read_lists
from retrench.results.answers import QueryResult
from retrench.support.errors import InputError, Source, Stopped, nearest
from retrench.support.globs import matching
from retrench.support.text import digests, note_digest, read_bytes, recording
from retrench.version import VERSION
from retrench.writers.files import identity, require_no_input
from retrench.writers.provenance import provenance_keys

_READING = ("model", *keys_for(LOAD))
_QUOTED_OR_BARE = re.compile(r'"(?:[^"\\]|\\.)*"|' + re.escape(PLACEHOLDER))


class Model(NamedTuple):
    key: str
    data: bytes
    """The pickled design, the text of its files for the source lines of a report, and its origin."""


class Job(NamedTuple):
    name: str
    options: dict[str, Any]
    files: dict[str, bytes]
    """The rates, the baseline and the lists of faults."""
    streamed: dict[str, str]
    """The SHA-256 of the stimulus, which the worker reads from its own disk."""
    model_key: str
    program: str
    folder: str
    """The client's working folder."""

    @property
    def key(self) -> str:
        """Changes with anything that could change the result."""
        files = digests(self.files) | self.streamed
        return digest_of(json.dumps([self.program, self.model_key, self.options, files], sort_keys=True).encode())


class Batch(NamedTuple):
    items: list[Job | QueryResult]
    """In the order of the file. A query that cannot start has its result already."""
    models: dict[str, Model]
    notices: tuple[str, ...]


class _Loaded(NamedTuple):
    design: Design
    model: Model


@cache
def program() -> str:
    """The version, and a digest of the code, which can change without it."""
    root = Path(__file__).parent.parent
    files = sorted(each for each in root.rglob("*") if each.suffix in (".py", ".js", ".css", ".html"))
    code = b"".join(each.read_bytes().replace(b"\r\n", b"\n") for each in files)
    return f"{VERSION}+{digest_of(code)[:12]}"


def expand(entries: Sequence[Entry], summaries: Sequence[str] = ()) -> Batch:
    """`summaries` are the files that the results of the whole run will go to."""
    loaded: dict[str, _Loaded | InputError | Stopped] = {}
    items: list[tuple[Job | QueryResult, Entry]] = []
    inputs = {entries[0].source.file}
    notices: dict[str, None] = {}
    readings = [_reading(entry) for entry in entries]
    patience: dict[str, float] = {}
    read, stream = cache(read_bytes), cache(_streamed)
    for entry, reading in zip(entries, readings, strict=True):  # A model is read for its most patient query.
        slot = json.dumps(reading)
        patience[slot] = max(patience.get(slot, 0), entry.options.get("time_limit") or math.inf)
    for entry, reading in zip(entries, readings, strict=True):
        options = entry.options
        if (slot := json.dumps(reading)) not in loaded:
            with recording() as opened:
                loaded[slot] = _load(reading, patience[slot])
            inputs.update(opened)
        # A model that fails to load is still not to be overwritten.
        inputs.update(*(options.get(key, ()) for key in ("model", "lib", "file_list", "fault_file")))
        inputs.update(_sent(options), _recordings(options))
        try:
            if isinstance(model := loaded[slot], Exception):
                raise model
            notices |= dict.fromkeys(model.design._notices_for(options.get("cycles") or options.get("stimulus")))
            own = {key: value for key, value in options.items() if key not in (*_READING, "name", "for_each")}
            copies = list(_copies(entry, own, model.design))
            inputs.update(file for _, each in copies for file in _sent(each))
            streamed = {file: stream(file) for file in _recordings(options)}
            jobs = [
                Job(
                    name,
                    each,
                    {file: read(file) for file in _sent(each)},
                    streamed,
                    model.model.key,
                    program(),
                    os.getcwd(),
                )
                for name, each in copies
            ]
            items += ((job, entry) for job in jobs)
        except InputError as error:
            refused = QueryResult(name=_name(entry), tle=options.get("tle"), status="refused", detail=str(error))
            items.append((refused, entry))
        except Stopped as reason:
            detail = f"stopped early ({reason}), while reading the model"
            left = QueryResult(name=_name(entry), tle=options.get("tle"), status="undecided", detail=detail)
            items.append((replace(left, stopped=str(reason)), entry))
    require_no_input(summaries, inputs)
    _require_own_outputs(items, inputs, summaries)
    models = [each.model for each in loaded.values() if isinstance(each, _Loaded)]
    return Batch([item for item, _ in items], {each.key: each for each in models}, tuple(notices))


def _reading(entry: Entry) -> dict[str, Any]:
    """The options that make the design. A stimulus has a say in what an undefined value is."""
    try:
        undefined = arguments_for(LOAD, entry.options).get("undefined")
    except InputError as error:
        raise InputError(error.message, entry.source) from None
    reading = {key: entry.options[key] for key in _READING if key in entry.options}
    return reading if undefined is None else reading | {"undefined": str(undefined)}


def _sent(options: Mapping[str, Any]) -> list[str]:
    """The files that a worker reads, and that travel with the job."""
    lists = (each[1:] for key in LISTS for each in options.get(key, ()) if each.startswith("@") and each[1:])
    return [*(options[key] for key in ("rates", "baseline") if key in options), *lists]


def _recordings(options: Mapping[str, Any]) -> list[str]:
    return [options["stimulus"]] if "stimulus" in options else []


def _streamed(file: str) -> str:
    """The SHA-256 of a file that may be larger than memory."""
    try:
        with open(file, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", Source(file)) from None
    note_digest(file, digest)
    return digest


def _load(reading: dict[str, Any], time_limit: float) -> _Loaded | InputError | Stopped:
    try:
        with recording() as files:
            design = load(*reading.get("model", ()), time_limit=time_limit, **arguments_for(LOAD, reading))
    except (InputError, Stopped) as error:
        return error
    # Environment variables can change what a file list says, and not its text.
    lists = asdict(read_lists(reading.get("file_list", ())))
    key = digest_of(json.dumps([reading, lists, list(digests(files).items()), _front_ends()], sort_keys=True).encode())
    origin = provenance_keys(design._provenance)
    origin["options"].pop("time_limit", None)  # It is that of the most patient query. Each gives its own.
    return _Loaded(design, Model(key, pickle.dumps((design._model.operands_first(), design, files, origin))))


@cache
def _front_ends() -> list[str]:
    """The versions of the libraries that decide which gates a source becomes."""
    return [each.version for name in ("pyslang", "pyosys") for each in metadata.distributions(name=name)]


def _copies(entry: Entry, options: dict[str, Any], design: Design) -> Iterator[tuple[str, dict[str, Any]]]:
    name, model = _name(entry), design._model
    if (glob := entry.options.get("for_each")) is None:
        yield name, options
        return
    known = model.names()
    if not (signals := matching(glob, known)):
        raise InputError(f"for_each '{glob}' matches no signal{nearest(glob, known)}", entry.source)
    for signal in signals:
        stem = re.sub(r"[^\w.\[\]-]|^\.", "_", signal)
        outputs: dict[str, Any] = {"output": [each.replace(PLACEHOLDER, stem) for each in options.get("output", ())]}
        outputs |= {"baseline": options["baseline"].replace(PLACEHOLDER, stem)} if "baseline" in options else {}
        title = name.replace(PLACEHOLDER, signal) if PLACEHOLDER in name else f"{name} [{signal}]"
        events: dict[str, Any] = {}
        for key in filter(options.__contains__, EVENTS):
            filled = [_with_signal(each, signal, model.spelling(signal)) for each in events_of(options, key)]
            events[key] = filled[0] if isinstance(options[key], str) else filled
        yield title, options | outputs | events


def _with_signal(tle: str, signal: str, spelling: str) -> str:
    token = quoted(signal)
    return _QUOTED_OR_BARE.sub(
        lambda f: spelling if f[0] == PLACEHOLDER else f[0].replace(PLACEHOLDER, token[1:-1]), tle
    )


def _require_own_outputs(
    items: Sequence[tuple[Job | QueryResult, Entry]], inputs: set[str], summaries: Sequence[str]
) -> None:
    taken = dict.fromkeys(map(identity, inputs), "is an input") | dict.fromkeys(
        map(identity, summaries), "is also given with -o"
    )
    for item, entry in items:
        for file in item.options.get("output", ()) if isinstance(item, Job) else ():
            if (path := identity(file)) in taken:
                raise InputError(f"the output {file} {taken[path]}", entry.source)
            taken[path] = f"is also that of '{item.name}'"


def _name(entry: Entry) -> str:
    options = entry.options
    goals = ", ".join(named(options.get("hazard", []), "hazard"))
    return options.get("name") or options.get("tle") or goals or f"the query in line {entry.source.line}"


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
