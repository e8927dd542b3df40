"""The beta-factor model: a common cause takes over a share of the rate of each fault that it causes."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from retrench.model.circuit.faults import FAULT_MODELS, Fault, inject
from retrench.model.circuit.model import Circuit, UserFault
from retrench.model.laws import Law, apply, exponential
from retrench.support.errors import InputError


def common_causes(circuit: Circuit, faults: Sequence[Fault]) -> dict[Fault, UserFault]:
    """Those of the faults that have a beta factor."""
    if not circuit.has_user_faults:
        return {}
    users = ((each, circuit.components[each.component].user_fault) for each in faults)
    return {fault: user for fault, user in users if user and user.beta is not None}


def caused_faults(circuit: Circuit, faults: Sequence[Fault]) -> list[Fault]:
    """All that the common causes among the faults stand for, chosen or not, with the laws that the model gives them."""
    names = {name for user in common_causes(circuit, faults).values() for name in user.causes}
    return [each for each in inject(circuit, ",".join(FAULT_MODELS)) if each.name in names] if names else []


def with_shared_rates(
    circuit: Circuit, faults: Sequence[Fault], wholes: Mapping[str, Law | None], stated: Collection[str] = ()
) -> tuple[Fault, ...]:
    """`wholes` has the undivided law of each caused fault. A common cause that is `stated` keeps its own.

    One that was not chosen takes nothing away. Where the copies differ, it gets its share of the highest rate.
    """
    laws: dict[str, Law | None] = {}
    shares: dict[str, float] = {}
    for fault, user in common_causes(circuit, faults).items():
        own = [law for name in user.causes if (law := wholes[name])]
        if len(own) < len(user.causes):
            continue
        if fault.name not in stated:
            if len({(law.timed, law.rate is None) for law in own}) > 1 or (own[0].timed and own[0].rate is None):
                cause = f"'{fault.name}' needs a constant rate for each of its faults, or a probability for each"
                raise InputError(cause, circuit.components[fault.component].source)
            laws[fault.name] = _scaled(max(own, key=lambda law: law.rate or law.value), user.beta or 0)
        for name in user.causes:
            shares[name] = shares.get(name, 0) + (user.beta or 0)
    laws.update((name, _scaled(law, max(0, 1 - share))) for name, share in shares.items() if (law := wholes[name]))
    return tuple(each._replace(law=laws[each.name]) if each.name in laws else each for each in faults)


def dependent_faults_left_out(circuit: Circuit, faults: Sequence[Fault], has_only: bool) -> Iterator[str]:
    """Notices of the faults of a fault file that --only drops, and of modes that no common cause has."""
    chosen = {each.name for each in faults}
    dropped = [each for each in circuit.components if has_only and each.user_fault and each.name not in chosen]
    if dropped:
        more = f" and {len(dropped) - 1:,} more of the fault files" * (len(dropped) > 1)
        yield f"notice: --only leaves out '{dropped[0].name}'{more}; a further --only with the name keeps one"
    causes = common_causes(circuit, faults)
    caused = {name.rpartition(".")[0] for user in causes.values() for name in user.causes}
    covered = {name.rpartition(".")[2] for user in causes.values() for name in user.causes}
    modes = {mode for site, _, mode in (each.rpartition(".") for each in sorted(chosen)) if site in caused}
    if lacking := sorted(modes - covered):
        source = circuit.components[next(iter(causes)).component].source
        advice = f'give the [[common_cause]] a key such as faults = "{",".join(sorted(covered | modes))}"'
        yield f"{source}: warning: the copies' {' and '.join(lacking)} faults have no common cause; {advice}"


def _scaled(law: Law, share: float) -> Law:
    return apply("mul", law, share) if law.rate is None else exponential(law.rate * share)
