"""Streams an FST file with pywellen, in a process of its own, since a damaged file can make that abort.

It writes pickles: the unit of time and the variables, and once it has read which of those are wanted, lists of time
steps. The last list is empty.
"""

import os
import pickle
import sys
from collections.abc import Callable
from typing import Any

_STEPS_AT_ONCE = 1024


def _variables(waveform: Any) -> list[tuple[list[str], Any]]:
    """Each with the names of its scopes."""
    found: list[tuple[list[str], Any]] = []
    pending: list[tuple[list[str], Any]] = [([], waveform)]
    while pending:
        path, scope = pending.pop()
        found += ((path, each) for each in scope.vars() if each.is_bit_vector and each.bitwidth)
        pending += reversed([([*path, inner.name], inner) for inner in scope.scopes()])
    return found


def _stream(file: str, send: Callable[[object], None]) -> None:
    import pywellen

    waveform = pywellen.Waveform(file, multi_threaded=False, stream_only=True)
    found, scale = _variables(waveform), waveform.timescale
    send(f"{scale.factor}{scale.unit}" if scale else "1")
    send([(path, each.name, each.bitwidth, int(str(each.signal_id).strip("SignalId()"))) for path, each in found])
    wanted = {place: found[place][1] for place in pickle.load(sys.stdin.buffer)}
    signals = {place: each.signal_id for place, each in wanted.items()}
    before: dict[int, object] = {}
    steps: list[tuple[int, dict[int, str]]] = []

    def step(time: int, values: Any, _: object) -> None:
        changes = {}
        for place, signal in signals.items():
            value = values[signal]
            if value != before.get(place):
                before[place] = value
                changes[place] = f"{value:b}" if isinstance(value, int) else str(value).lower()
        steps.append((time, changes))
        if len(steps) == _STEPS_AT_ONCE:
            send(steps)
            steps.clear()

    waveform.stream_time_steps(step, list(wanted.values()))
    if steps:
        send(steps)
    send([])


def _main() -> None:
    with os.fdopen(os.dup(1), "wb") as pipe:
        os.dup2(2, 1)  # pywellen prints its warnings.

        def send(message: object) -> None:
            pickle.dump(message, pipe)
            pipe.flush()

        _stream(sys.argv[1], send)


if __name__ == "__main__":
    _main()
