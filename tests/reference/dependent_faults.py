"""Random redundant machines with faults of the user's own, and their runs by plain search. Imports no retrench.

A step guesses the value of every net that a user's fault overrides, and keeps the guesses that some present fault asks
for. That covers faults that disagree, and finds the states of rest of a loop.
"""

import functools
import itertools
from typing import NamedTuple

KINDS = {
    "AND": all,
    "OR": any,
    "NAND": lambda bits: not all(bits),
    "NOR": lambda bits: not any(bits),
    "XOR": lambda bits: sum(bits) % 2,
}
FORMULAS = {
    "{0} & {1}": lambda a, b: a & b,
    "{0} | {1}": lambda a, b: a | b,
    "{1}": lambda a, b: b,
    "!{0}": lambda a, b: 1 - a,
    "{1} ? 0 : {0}": lambda a, b: 0 if b else a,
    "{0} ^ {1}": lambda a, b: a ^ b,
    "1": lambda a, b: 1,
}
TRANSIENT = ("upset", "glitch")


class Fault(NamedTuple):
    name: str
    causes: tuple = ()
    """Of (net, mode)."""
    force: tuple = ()
    """Of (net, formula, other net)."""
    is_transient: bool = False
    is_plain: bool = False

    @property
    def strikes(self):
        return self.is_transient or any(mode in TRANSIENT for _, mode in self.causes)

    def toml(self):
        lines = ["[[fault]]", f'name = "{self.name}"', "fit = 30000"]
        if self.causes:
            lines.append(f"causes = {['.'.join(each) for each in self.causes]}")
        if self.force:
            nets = ", ".join(f'{net} = "{formula.format(net, other)}"' for net, formula, other in self.force)
            lines += [f"force = {{ {nets} }}", f"transient = {str(self.is_transient).lower()}"]
        return "\n".join([*lines, ""])


class Machine:
    """Two copies of some logic, with the output y of the first, and a comparator z."""

    def __init__(self, chance, flops):
        self.inputs = ["i", "j"] if flops else ["i", "j", "k"]
        held = [f"r{n}" for n in range(flops)]
        core, nets = {}, [*self.inputs, *held]
        for n in range(chance.randint(2, 4)):
            core[f"g{n}"] = (chance.choice(list(KINDS)), [nets[-1], chance.choice(nets[:-1])])
            nets.append(f"g{n}")
            if chance.random() < 0.3:
                chance.shuffle(nets)
        self.gates, self.flops, last = {}, {}, list(core)[-1]
        loads = {each: chance.choice([*core, "i"]) for each in held}
        for copy in "ab":
            own = {net: copy + net for net in (*core, *held)}
            self.gates |= {own[net]: (kind, [own.get(n, n) for n in pins]) for net, (kind, pins) in core.items()}
            self.flops |= {own[net]: own.get(data, data) for net, data in loads.items()}
        self.gates["y"] = ("OR", ["a" + last, "a" + chance.choice(held or [last])])
        self.gates["w"] = ("OR", ["b" + each[1:] for each in self.gates["y"][1]])
        self.gates["z"] = ("XOR", ["y", "w"])
        self.sites = [*self.flops, *self.gates]
        self.step = functools.cache(self._step)

    def bench(self):
        lines = [*(f"INPUT({each})" for each in self.inputs), "OUTPUT(y)", "OUTPUT(z)"]
        lines += [f"{net} = DFF({data})" for net, data in self.flops.items()]
        return "\n".join(lines + [f"{net} = {kind}({', '.join(pins)})" for net, (kind, pins) in self.gates.items()])

    def plain_faults(self, sites, modes):
        return [
            Fault(f"{net}.{mode}", ((net, mode),), is_plain=True)
            for net in sites
            for mode in modes
            if mode != "upset" or net in self.flops
        ]

    def random_fault(self, chance, name):
        while True:
            first = chance.choice(self.sites)
            twin = {"a": "b", "b": "a"}.get(first[0], first[0]) + first[1:]
            second = twin if twin != first and chance.random() < 0.4 else chance.choice(self.sites)
            causes, force = (), ()
            if (kind := chance.random()) < 0.5:
                modes = [self._mode(chance, first)]
                modes += modes if second == twin and chance.random() < 0.7 else [self._mode(chance, second)]
                causes = tuple(dict(zip((first, second), modes, strict=True)).items())
            if kind > 0.4:
                first = chance.choice([first, first, first, chance.choice(self.inputs)])
                formula = chance.choice(list(FORMULAS))
                third = chance.choice([first, first, chance.choice([each for each in self.sites if each != second])])
                force = ((first, formula, second), (second, formula, third))[: chance.choice([1, 2, 2])]
            fault = Fault(name, causes, force, bool(force) and chance.random() < 0.2)
            if first != second and not self.has_loop([fault]):
                return fault

    def _mode(self, chance, net):
        return chance.choice(["sa0", "sa1", "flip", "glitch", *["upset"] * 4 * (net in self.flops)])

    def has_loop(self, faults):
        """A net is what its readers see, and (net,) what its driver gives."""
        feeds = {(net,): set(pins) for net, (_, pins) in self.gates.items()}
        feeds |= {net: {(net,)} for net in (*self.sites, *self.inputs)}
        for fault in faults:
            own = [net for net, _, _ in fault.force]
            for net, formula, other in fault.force:
                feeds[net] |= {(other,) if other in own else other} if "{1}" in formula else set()
        while free := [net for net in feeds if not feeds[net] & feeds.keys()]:
            feeds = {net: each for net, each in feeds.items() if net not in free}
        return bool(feeds)

    def _step(self, state, inputs, lasting, striking):
        """Each outcome of a cycle: y, z and the next state. The faults in `striking` have their moment."""
        plain, caused, forced, upset = {}, {}, {}, set()
        for fault in lasting:
            for net, mode in (each for each in fault.causes if each[1] not in TRANSIENT or fault in striking):
                if mode == "upset":
                    upset.add(net)
                else:
                    (plain if fault.is_plain else caused).setdefault(net, []).append(mode)
            for net, formula, other in fault.force if fault in striking or not fault.is_transient else ():
                forced.setdefault(net, []).append((formula, other, other in [each[0] for each in fault.force]))
        outcomes = set()
        for guess in itertools.product((0, 1), repeat=len(caused) + len(forced)):
            of_causes, seen = (
                dict(zip(caused, guess, strict=False)),
                dict(zip(forced, guess[len(caused) :], strict=True)),
            )
            driven = dict(zip(self.inputs, inputs, strict=True))
            seen = driven | seen
            healthy = {net: bit ^ (net in upset) for net, bit in zip(self.flops, state, strict=True)}
            for net in self.sites:
                if net in self.gates:
                    kind, pins = self.gates[net]
                    healthy[net] = int(KINDS[kind]([seen[each] for each in pins]))
                driven[net] = of_causes.get(net, _spoiled(healthy[net], *plain.get(net, [None])))
                seen.setdefault(net, driven[net])
            if all(of_causes[net] in [_spoiled(healthy[net], mode) for mode in caused[net]] for net in caused) and all(
                seen[net] in [FORMULAS[f](driven[net], (driven if is_own else seen)[n]) for f, n, is_own in forced[net]]
                for net in forced
            ):
                outcomes.add((seen["y"], seen["z"], tuple(seen[data] for data in self.flops.values())))
        return outcomes

    def can(self, faults, holds, cycles, start="any", reset=False):
        """Whether `holds(y is wrong, z, fault-free z)` in some cycle. With no `cycles`, all strikes are in the one.

        A reset cycle has i = 1, and every other i = 0.
        """
        faults = frozenset(faults)
        waiting = frozenset(each for each in faults if each.strikes)
        states = itertools.product((0, 1) if start == "any" else (start,), repeat=len(self.flops))
        vectors = list(itertools.product((0, 1), repeat=len(self.inputs)))
        runs, none = {(state, state, waiting) for state in states}, frozenset()
        if reset:
            runs = {
                (bad[2], good[2], waiting)
                for (state, _, _), inputs in itertools.product(runs, [each for each in vectors if each[0]])
                for good in self.step(state, inputs, none, none)
                for bad in self.step(state, inputs, faults, none)
            }
            vectors = [each for each in vectors if not each[0]]
        seen = set(runs)
        for _ in itertools.count() if cycles == "all" else range(cycles or 1):
            longer = set()
            for (bad, good, left), inputs in itertools.product(runs, vectors):
                ((y, z, good_next),) = self.step(good, inputs, none, none)
                sizes = range(len(left) + 1) if cycles else [len(left)]
                for now in (frozenset(some) for size in sizes for some in itertools.combinations(left, size)):
                    for actual_y, actual_z, bad_next in self.step(bad, inputs, faults, now):
                        if holds(actual_y != y, actual_z, z):
                            return True
                        longer.add((bad_next, good_next, left - now))
            runs = longer - seen
            seen |= runs
            if not runs:
                break
        return False


def _spoiled(value, mode):
    return {None: value, "sa0": 0, "sa1": 1}.get(mode, 1 - value)


def are_rivals(faults):
    sites = [each.causes[0][0] for each in faults if each.is_plain]
    return len(set(sites)) < len(sites)


def minimal_cut_sets(faults, order, can):
    found = []
    for some in (each for size in range(order + 1) for each in itertools.combinations(faults, size)):
        if not are_rivals(some) and not any(cut <= set(some) for cut in found) and can(some):
            found.append(frozenset(some))
    return {frozenset(fault.name for fault in cut) for cut in found}
