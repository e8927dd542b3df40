"""Settings under which small designs take each way through the search. None may change an answer."""

from retrench.engines.search import detection, pairs, tuning

_SMALL_TASKS = {"SOLVED_TOGETHER": 3, "NEARBY_TOGETHER": 2, "ROWS_SOLVED": 5, "SIMULATED_TOGETHER": 4, "CLUSTER": 3}
_NO_COUNTING = {"EXHAUSTIVE_AT_ONCE": 0, "EXHAUSTIVE_AT_MOST": 0}
TUNINGS = {
    "as it is": {},
    "by proof": _NO_COUNTING | {"SAT_CALL": -(10**9), "WITNESSES": 1, "NEARBY": (1, 8)},
    "in small tasks": _NO_COUNTING | _SMALL_TASKS | {"ROWS_SIMULATED": 7, "WORDS": 1, "REMEMBERED": 2},
    "by counting": {"EXHAUSTIVE_AT_ONCE": 0, "WORDS_A_CONFLICT": 1 << 60, "EXHAUSTIVE_TASK": 1, "SAT_CALL": -(10**9)},
    "all hard": _NO_COUNTING | {"EASY_CONFLICTS": 0, "BLOCK_CONFLICTS": 0, "SAT_CALL": -(10**9)},
    "as if large": _NO_COUNTING | {"SAT_CALL": -(10**9), "LARGE_NODES": 0, "STRUCK_TOGETHER": 4},
    "with no tiles": {"MOST_PAIRED": 0},
    "in spans": {"MOST_PAIRED": 0, "SHARED_FAULTS": 0, "SPANS": 5, "SHARED_NODES": 0},
}


def tune(monkeypatch, name):
    for key, value in TUNINGS[name].items():
        monkeypatch.setattr(tuning, key, value)
    if "SAT_CALL" in TUNINGS[name]:  # Even the first random patterns would leave the solver nothing to find.
        monkeypatch.setattr(detection.Detection, "simulate", lambda *_: iter(()))
        monkeypatch.setattr(pairs.Tile, "_sample", lambda *_: iter(()))
