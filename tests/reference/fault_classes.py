"""The classes of an FMEDA straight from their definitions, and redundant circuits to try them on. No retrench."""

import functools
import itertools
import operator

OPERATIONS = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
INVERTED = {"NAND": "AND", "NOR": "OR", "XNOR": "XOR", "NOT": "AND"}


def classes(faults, harms, unnoticed, raises):
    """A fault is (component, mode). Each of the others says whether exactly these faults can cause its event."""
    singles = {fault for fault in faults if unnoticed([fault])}
    pairs = itertools.combinations([fault for fault in faults if fault not in singles], 2)
    paired = {fault for pair in pairs if pair[0][0] != pair[1][0] and unnoticed(pair) for fault in pair}
    found = {}
    for fault in faults:
        if fault in singles:
            kind = "residual" if raises([fault]) else "single-point"
        elif fault in paired or harms([fault]):
            kind = "detected" if raises([fault]) else "latent"
        else:
            kind = "safe"
        found[".".join(fault)] = kind
    return found


class Redundant:
    """Random logic in two or three copies, with a comparator or a voter, and now and then a flaw."""

    def __init__(self, chance):
        self.inputs = [f"i{n}" for n in range(chance.randint(3, 6))]
        self.gates, core, nets = {"shared": ("NOT", ["i0"])}, {}, [*self.inputs, "shared"]
        for n in range(chance.randint(3, 7)):
            kind = chance.choice([*OPERATIONS, *INVERTED, "AND", "OR"])
            core[f"g{n}"] = (kind, chance.choices(nets, range(1, len(nets) + 1), k=1 if kind == "NOT" else 2))
            nets.append(f"g{n}")
        copies = chance.choice(["ab", "abc"])
        for copy in copies:
            for name, (kind, inputs) in core.items():
                self.gates[copy + name] = (kind, [copy * (each in core) + each for each in inputs])
        ends = nets[-2:]
        for end in ends:
            if copies == "abc":
                self.gates |= {f"v{x}{y}{end}": ("AND", [x + end, y + end]) for x, y in ("ab", "bc", "ac")}
            voted = [f"v{pair}{end}" for pair in ("ab", "bc", "ac")] if copies == "abc" else [f"a{end}"]
            self.gates[f"out{end}"] = ("OR", voted)
            self.gates[f"cmp{end}"] = ("XOR", [chance.choice(["a", "a", "out"]) + end, f"b{end}"])
        self.gates["alarm"] = ("OR", [f"cmp{end}" for end in ends[: chance.choice([1, 2, 2])]])
        self.outputs = [f"out{end}" for end in ends]

    def bench(self):
        ports = [f"INPUT({name})" for name in self.inputs] + [f"OUTPUT({name})" for name in (*self.outputs, "alarm")]
        return "\n".join(ports + [f"{net} = {kind}({', '.join(ins)})" for net, (kind, ins) in self.gates.items()])

    def tables(self, faults):
        """The truth table of each net. Bit n is its value when the inputs spell n."""
        rows, modes = range(1 << len(self.inputs)), dict(faults)
        ones, values = (1 << len(rows)) - 1, dict(self._columns)
        for net, (kind, inputs) in self.gates.items():
            value = functools.reduce(OPERATIONS[INVERTED.get(kind, kind)], (values[each] for each in inputs))
            value ^= ones * (kind in INVERTED)
            values[net] = {None: value, "sa0": 0, "sa1": ones, "flip": value ^ ones}[modes.get(net)]
        return values

    @functools.cached_property
    def _columns(self):
        rows = range(1 << len(self.inputs))
        return {name: sum((row >> place & 1) << row for row in rows) for place, name in enumerate(self.inputs)}


def _y_and_z(actual, nominal):
    return actual["y"] != nominal["y"], actual["z"], nominal["z"]


def in_some_run(machine, faults, cycles, start, holds, watch=_y_and_z):
    """Whether `holds` of some run, which has what `watch` gives for each cycle so far."""
    lasting = {net: mode for net, mode in faults if mode not in ("upset", "glitch")}
    waiting = frozenset(fault for fault in faults if fault[0] not in lasting)
    states = itertools.product((0, 1) if start == "any" else (start,), repeat=len(machine.flops))
    runs = {(state, state, waiting, ()) for state in states}
    for _ in range(cycles):
        longer = set()
        for (bad, good, left, past), inputs in itertools.product(runs, itertools.product((0, 1), repeat=2)):
            nominal, good_next = machine.step(good, inputs, {})
            for now in (some for size in range(len(left) + 1) for some in itertools.combinations(left, size)):
                actual, bad_next = machine.step(bad, inputs, lasting | dict(now))
                if holds(run := (*past, watch(actual, nominal))):
                    return True
                longer.add((bad_next, good_next, left.difference(now), run))
        runs = longer
    return False
