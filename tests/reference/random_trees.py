"""Random fault trees in Open-PSA, with an evaluation that shares nothing with retrench."""

from typing import NamedTuple

CONNECTIVES = {
    "and": all,
    "or": any,
    "xor": lambda bits: sum(bits) % 2,
    "nand": lambda bits: not all(bits),
    "nor": lambda bits: not any(bits),
    "not": lambda bits: not bits[0],
    "iff": lambda bits: bool(bits[0]) == bool(bits[1]),
    "imply": lambda bits: not bits[0] or bits[1],
    'atleast min="2"': lambda bits: sum(bits) >= 2,
    'atleast min="3"': lambda bits: sum(bits) >= 3,
    'cardinality min="1" max="2"': lambda bits: 1 <= sum(bits) <= 2,
}
ARITY = {"not": 1, "iff": 2, "imply": 2, 'atleast min="3"': 4}


class RandomTree(NamedTuple):
    events: list
    gates: dict

    @property
    def top(self):
        return list(self.gates)[-1]

    def text(self):
        """The gates alone."""
        return "".join(
            f'<define-gate name="{name}"><{kind}>'
            + "".join(f'<event name="{each}"/>' for each in inputs)
            + f"</{kind.split()[0]}></define-gate>"
            for name, (kind, inputs) in self.gates.items()
        )

    def values(self, faults):
        values = {name: int(name in faults) for name in self.events}
        for name, (kind, inputs) in self.gates.items():
            values[name] = int(bool(CONNECTIVES[kind]([values[each] for each in inputs])))
        return values


def random_tree(chance, events, gates, kinds):
    tree, names = RandomTree(list(events), {}), list(events)
    for n in range(gates):
        kind = chance.choice(kinds)
        near = names[-len(events) - 2 :]
        tree.gates[f"g{n}"] = (kind, chance.sample(near, ARITY.get(kind, chance.choice((2, 3)))))
        names.append(f"g{n}")
    return tree
