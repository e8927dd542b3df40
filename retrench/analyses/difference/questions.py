"""How the questions behind two results differ. Another design is no other question: that is what a diff is for."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from retrench.model.circuit.faults import FAULT_MODELS, GATE_MODE_NAMES
from retrench.model.stored import Stored, StoredSets
from retrench.results.difference import Mismatch
from retrench.support.globs import matching

HEADINGS = {
    "tle": "Event",
    "hazard": "Hazard",
    "goals": "Goals",
    "alarm": "Alarm",
    "latency": "Latency",
    "fault_model": "Fault model",
    "assumptions": "Assuming",
    "cycles": "Cycles",
    "start": "Start",
    "reset": "Reset",
    "undefined": "Undefined values",
    "stimulus": "Stimulus",
    "max_order": "Order bound",
    "minimal": "Minimal sets only",
    "filters": "Filters",
    "time": "Mission time in hours",
    "lifetime": "Lifetime in hours",
}
_EXPRESSIONS = ("tle", "hazard", "goals", "alarm", "assumptions", "reset")
_OF_THE_DESIGN = ("model", "file_list", "top", "lib", "include", "define", "parameter", "block", "scope")
_OF_THE_RUN = ("engine", "time_limit", "without", "resolution", "list", "no_cut_sets", "count", "depth")
_ALSO_KEYS = ("assume", "all", *(key for key in HEADINGS if key != "stimulus"))
"""The options whose effect the keys of a result show."""
_WEIGHTS = ("fit", "fit_per_area", "rates", "time", "lifetime")
"""They change no cut set and no class."""


def mismatches(old: Stored, new: Stored, weighs: bool) -> Iterator[Mismatch]:
    """`weighs` says that probabilities are compared."""
    by_options = old.options is not None and new.options is not None
    told = {"fault_model", "stimulus"} if by_options else set()
    for key in HEADINGS:
        if key in old.question and key in new.question and key not in told and (weighs or key != "time"):
            before, after = old.question[key], new.question[key]
            if _canonical(key, before) != _canonical(key, after):
                yield Mismatch(key, in_words(before), in_words(after), _may_hide(key, before, after, weighs))
    if old.options is not None and new.options is not None:
        for key in dict.fromkeys([*new.options, *old.options]):
            before, after = old.options.get(key), new.options.get(key)
            if key not in (*_OF_THE_DESIGN, *_OF_THE_RUN, *_ALSO_KEYS) and _as_set(before) != _as_set(after):
                may_hide = _may_hide(key, before, after, weighs)
                yield Mismatch(key, in_words(before, "not given"), in_words(after, "not given"), may_hide)


def unchosen(old: StoredSets, new: Stored) -> Iterator[Mismatch]:
    """An early release did not record the fault model, but its cut sets may have faults that the new one leaves out."""
    if "fault_model" in old.question or new.options is None:
        return
    faults = {fault for cut in old.sets for fault in cut}
    modes = {mode for each in _as_set(new.options.get("faults", "stuck-at")) for mode in _modes(each)}
    outside = {"faults": {each for each in faults if each.rpartition(".")[2] in set(GATE_MODE_NAMES) - modes}}
    for key in ("only", "except"):
        if globs := _as_set(new.options.get(key)):
            taken = _taken(globs, faults)
            outside[key] = taken if key == "except" else faults - taken
    for key, some in outside.items():
        if some:
            yield Mismatch(key, f"such that {min(some)} is a fault", in_words(new.options.get(key), "not given"), True)


def _modes(models: str) -> Iterator[str]:
    return (GATE_MODE_NAMES[mode] for each in models.split(",") for mode in FAULT_MODELS.get(each.strip(), ()))


def _taken(globs: Iterable[str], faults: Collection[str]) -> set[str]:
    """By the name of the fault, its component, the cell of that pin, or its bus."""
    names: dict[str, list[str]] = {}
    for fault in faults:
        component = fault.rpartition(".")[0]
        for name in {fault, component, component.rpartition(".")[0], component.rpartition("[")[0]} - {""}:
            names.setdefault(name, []).append(fault)
    return {fault for glob in globs for name in matching(glob, names) for fault in names[name]}


def shared(old: Stored, new: Stored) -> Iterator[tuple[str, str]]:
    """The parts of the new question that apply, and that the old one does not contradict."""
    for key, heading in HEADINGS.items():
        value = new.question.get(key)
        is_same = _canonical(key, old.question.get(key, value)) == _canonical(key, value)
        if is_same and value not in (None, []) and key != "minimal":
            yield heading, in_words(value)


def unrecorded(old: Stored, new: Stored) -> Iterator[str]:
    """Notices on what one release wrote down and another did not."""
    for word, result, other in (("old", old, new), ("new", new, old)):
        lacking = [HEADINGS[key].lower() for key in other.question if key not in result.question and key in HEADINGS]
        if result.options is None:
            what = f", not even these: {', '.join(lacking)}" * bool(lacking)
            yield f"notice: check the options of the {word} result, since its release did not record them{what}"


def in_words(value: Any, nothing: str = "none") -> str:
    if isinstance(value, list):
        return "; ".join(map(str, value)) or nothing
    if isinstance(value, bool):
        return "yes" if value else "no"
    return nothing if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _canonical(key: str, value: Any) -> Any:
    if key in _EXPRESSIONS:
        return {_without_spaces(each) for each in _as_set(value)}
    return value


def _without_spaces(expression: str) -> str:
    """A name in quotes keeps its own."""
    parts = expression.split('"')
    parts[::2] = ("".join(each.split()) for each in parts[::2])
    return '"'.join(parts)


def _as_set(value: Any) -> set[str]:
    return set(map(str, value if isinstance(value, list) else [] if value is None else [value]))


def _may_hide(key: str, old: Any, new: Any, weighs: bool) -> bool:
    """False where the new question is known to find all that the old one would, or the comparison allows for it."""
    if key in _WEIGHTS:
        return weighs
    if key == "assumptions":
        return not _canonical(key, new) <= _canonical(key, old)
    if key == "except":
        return not _as_set(new) <= _as_set(old)
    if key == "only":
        return bool(new) and not (old and _as_set(new) >= _as_set(old))
    if key == "cycles":
        return not (type(old) is int and (new == "all" or (type(new) is int and new > old)))
    return key not in ("max_order", "minimal")
