"""Random netlists, and their diagnoses by trying every set of faults. Imports no retrench."""

import itertools

GATES = {
    "AND": all,
    "OR": any,
    "NAND": lambda bits: not all(bits),
    "NOR": lambda bits: not any(bits),
    "XOR": lambda bits: sum(bits) % 2,
    "NOT": lambda bits: not bits[0],
    "BUFF": all,
}
MODES = {"stuck-at": ("sa0", "sa1")}


class Netlist:
    def __init__(self, chance, flops, start=(0,)):
        """`start` has the values that a flip-flop may hold at first."""
        self.inputs, stored = [f"i{n}" for n in range(3)], [f"q{n}" for n in range(flops)]
        nets, self.gates, self.start = self.inputs + stored, {}, start
        for number in range(chance.randint(4, 7) - flops):
            kind = chance.choice(list(GATES))
            self.gates[f"g{number}"] = kind, chance.sample(nets[-5:], 1 if kind in ("NOT", "BUFF") else 2)
            nets.append(f"g{number}")
        self.flops = {name: chance.choice(nets) for name in stored}
        self.outputs = sorted({nets[-1], *chance.sample(nets[3:], 2)})

    def source(self):
        lines = [*(f"INPUT({each})" for each in self.inputs), *(f"OUTPUT({each})" for each in self.outputs)]
        lines += (f"{name} = DFF({data})" for name, data in self.flops.items())
        return "\n".join([*lines, *(f"{name} = {kind}({', '.join(ins)})" for name, (kind, ins) in self.gates.items())])

    def faults(self, model):
        modes = [mode for name in model.split(",") for mode in MODES.get(name, (name,))]
        sites = {mode: [*self.flops, *(() if mode == "upset" else self.gates)] for mode in modes}
        return [(site, mode) for mode in modes for site in sites[mode]]

    def first(self):
        """A configuration is what is stored, and which transient faults have struck."""
        return {(each, frozenset()) for each in itertools.product(self.start, repeat=len(self.flops))}

    def steps(self, faults, configuration, vector):
        """Every response, with the configuration that follows."""
        stored, struck = configuration
        optional = [each for each in faults if each[1] in ("any", "glitch", "upset") and each not in struck]
        for chosen in itertools.product((False, True), repeat=len(optional)):
            acting = set(itertools.compress(optional, chosen))
            modes = dict(each for each in faults if each in acting or each[1] in ("sa0", "sa1", "flip"))
            values = dict(zip(self.inputs, vector, strict=True))
            for name, value in zip(self.flops, stored, strict=True):
                values[name] = _spoiled(value, modes.get(name))
            for name, (kind, inputs) in self.gates.items():
                values[name] = _spoiled(int(GATES[kind]([values[each] for each in inputs])), modes.get(name))
            spent = struck | {each for each in acting if each[1] != "any"}
            yield tuple(map(values.get, self.outputs)), (tuple(map(values.get, self.flops.values())), spent)

    def after(self, faults, log):
        """How many rows the faults explain, and the configurations after those. None in a response is not observed."""
        configurations = self.first()
        for row, (vector, seen) in enumerate(log):
            following = {
                after
                for each in configurations
                for response, after in self.steps(faults, each, vector)
                if all(wanted in (None, value) for wanted, value in zip(seen, response, strict=True))
            }
            if not following:
                return row, configurations
            configurations = following
        return len(log), configurations

    def log(self, chance, faults, rows):
        configuration, log = chance.choice(sorted(self.first())), []
        for _ in range(rows):
            vector = tuple(chance.getrandbits(1) for _ in self.inputs)
            response, configuration = chance.choice(list(self.steps(faults, configuration, vector)))
            log.append((vector, tuple(None if log and chance.random() < 0.1 else each for each in response)))
        return log

    def table(self, log):
        rows = [self.inputs + self.outputs, *(["" if n is None else str(n) for n in a + b] for a, b in log)]
        return "".join(",".join(row) + "\n" for row in rows)

    def diagnoses(self, model, log, max_order):
        """The minimal ones, and the most rows that any set explains. The modes of a component exclude each other."""
        found, furthest = [], 0
        for order in range(max_order + 1):
            for faults in itertools.combinations(self.faults(model), order):
                if len(dict(faults)) == order and not any(each <= set(faults) for each in found):
                    rows, _ = self.after(faults, log)
                    furthest = max(furthest, rows)
                    found += [set(faults)] * (rows == len(log))
        return found, furthest

    def behaviour(self, faults):
        """For a netlist with no storage: the responses that each vector can get."""
        vectors, (first,) = itertools.product((0, 1), repeat=len(self.inputs)), self.first()
        return tuple(frozenset((out, len(after[1])) for out, after in self.steps(faults, first, v)) for v in vectors)


def _spoiled(value, mode):
    return value if mode is None else int(mode[2]) if mode in ("sa0", "sa1") else 1 - value
