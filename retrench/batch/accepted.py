"""Known faults that a requirement lets pass, each for a written reason, so that only new ones fail it."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from retrench.results.fmeda import Acceptance
from retrench.support.errors import nearest
from retrench.support.globs import matching
from retrench.writers.wording import counted


def acceptances(reasons: Mapping[str, str], offending: Iterable[str]) -> tuple[Acceptance, ...]:
    """A glob takes a fault by its own name, or by that of its component."""
    names: dict[str, list[str]] = {}
    for fault in offending:
        for name in dict.fromkeys((fault, fault.rpartition(".")[0] or fault)):
            names.setdefault(name, []).append(fault)
    return tuple(
        Acceptance(glob, reason, tuple(sorted({fault for name in matching(glob, names) for fault in names[name]})))
        for glob, reason in reasons.items()
    )


def remarks(accepted: Sequence[Acceptance], faults: Collection[str], complete: bool) -> list[str]:
    """Repeats each reason, and reports those that serve nothing. `faults` are all there are."""
    lines = []
    for each in accepted:
        if each.faults:
            lines.append(f"accepted '{each.glob}', {counted(len(each.faults), 'fault')}: {each.reason}")
        elif not acceptances({each.glob: each.reason}, faults)[0].faults:
            hint = nearest(each.glob, faults)
            lines.append(f"warning: the acceptance '{each.glob}' ({each.reason}) matches no fault{hint}")
        elif complete:
            lines.append(f"warning: the acceptance '{each.glob}' ({each.reason}) matches no fault that needs one")
    return lines
