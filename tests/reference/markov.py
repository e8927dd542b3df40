"""Random stochastic AltaRica models, solved as Markov chains or simulated. Imports no retrench.

Every variable counts 0, 1, 2. A guard is a set of tests `(variable, equal, value)`, and an action sets variables.
"""

import math
from typing import NamedTuple

import numpy as np


class Move(NamedTuple):
    event: str
    guard: tuple
    action: dict


class Model(NamedTuple):
    size: int
    delays: dict
    """By event: ("exponential", rate), ("Weibull", scale, shape), ... or ("immediate", weight)."""
    moves: list
    hazard: tuple

    def enabled(self, state):
        """The immediate moves if there are any, and whether there are."""
        ready = [move for move in self.moves if holds(move.guard, state)]
        urgent = [move for move in ready if self.delays[move.event][0] == "immediate"]
        return urgent or ready, bool(urgent)


def holds(guard, state):
    return all((state[variable] == value) == equal for variable, equal, value in guard)


def fire(move, state):
    return tuple(move.action.get(place, value) for place, value in enumerate(state))


def draw(chance, timed, weights=(0.01, 0.03, 0.1, 1, 2)):
    """Timed events that raise and clear demands, and races between immediate ones with overlapping guards."""
    size, delays, moves = 4, {}, []

    def test(variables):
        return (chance.choice(variables), chance.random() < 0.6, chance.choice((0, 0, 1, 2)))

    def add(name, guard, action):
        moves.append(Move(name, tuple(guard), action))
        if chance.random() < 0.15:
            moves.append(Move(name, (*guard, test(range(size))), {**action, chance.randrange(size): 1}))

    for number in range(chance.randint(2, 4)):
        delays[name := f"t{number}"] = timed(chance)
        variable, value = (0, 1) if number == 0 else (chance.randrange(2), chance.randrange(3))
        more = {chance.randrange(size): chance.choice((0, 0, 1))} if chance.random() < 0.4 else {}
        guard = [(variable, True, 0) if value and chance.random() < 0.5 else (variable, False, value)]
        add(name, guard + [test(range(size))] * (chance.random() < 0.3), more | {variable: value})
    for number in range(chance.randint(2, 5)):
        delays[name := f"i{number}"] = ("immediate", chance.choice(weights) if number else max(weights))
        guard, action = [(0, True, 1)], {0: chance.choice((0, 2, 2))}
        if number:
            variable, value = chance.randrange(1, size), chance.choice((1, 1, 2))
            action = {variable: value} | (action if chance.random() < 0.6 else {})
            guard += [(variable, False, value)] * (0 not in action or chance.random() < 0.3)
            guard += [test(range(1, size))] * (chance.random() < 0.2)
        add(name, guard, action)
    hazard = [(variable, chance.random() < 0.5) for variable in chance.sample(range(1, size), chance.randint(1, 2))]
    return Model(size, delays, moves, tuple((variable, equal, int(equal)) for variable, equal in hazard))


def _tests(guard, equals):
    return " and ".join(f"(v{variable} {equals if equal else '!='} {value})" for variable, equal, value in guard)


def _delay(delay):
    return "Dirac(0)" if delay[0] == "immediate" else f"{delay[0]}({', '.join(map(str, delay[1:]))})"


def as_v3(model):
    lines = ["block M", *(f"Integer v{n} (init = 0);" for n in range(model.size))]
    for name, delay in model.delays.items():
        weight = f", expectation = {delay[1]}" if delay[0] == "immediate" else ""
        lines.append(f"event {name} (delay = {_delay(delay)}{weight});")
    for event, guard, action in model.moves:
        lines.append(f"{event}: {_tests(guard, '==')} -> {{ {' '.join(f'v{n} := {v};' for n, v in action.items())} }}")
    return "\n".join([*lines, f"observer Boolean top = {_tests(model.hazard, '==')};", "end"])


def as_arc(model):
    """It has no weights."""
    names = [f"v{n}" for n in range(model.size)]
    lines = ["node Main", f"state {', '.join(names)} : [0, 2];", f"init {', '.join(f'{n} := 0' for n in names)};"]
    lines += [f"event {', '.join(model.delays)};", "trans"]
    for event, guard, action in model.moves:
        lines.append(f"{_tests(guard, '=')} |- {event} -> {', '.join(f'v{n} := {v}' for n, v in action.items())};")
    lines += ["extern", *(f"law <event {name}> = {_delay(delay)};" for name, delay in model.delays.items())]
    return "\n".join([*lines, f"predicate top = <term ({_tests(model.hazard, '=')})>;", "edon"])


def solve(model, time):
    """The probability of meeting the hazard by this time, where every timed delay is exponential."""
    states, steps, vanishing, failed = [(0,) * model.size], [], [], []
    for number, state in enumerate(states):
        moves, urgent = model.enabled(state)
        vanishing.append(urgent)
        failed.append(not urgent and holds(model.hazard, state))
        for move in () if failed[-1] else moves:
            if (target := fire(move, state)) not in states:
                states.append(target)
            steps.append((number, states.index(target), model.delays[move.event][1]))
    weights, identity, vanishing = np.zeros((len(states),) * 2), np.eye(len(states)), np.array(vanishing)
    for source, target, weight in steps:
        weights[source, target] += weight
    jumps = np.zeros_like(weights)
    jumps[vanishing] = weights[vanishing] / weights[vanishing].sum(axis=1, keepdims=True)
    settle = np.linalg.solve(identity - jumps, np.diag(1.0 * ~vanishing))
    rates = (weights * ~vanishing[:, None]) @ settle
    tiny = (rates - np.diag(rates.sum(axis=1))) * time / 2**16
    step = sum(np.linalg.matrix_power(tiny, n) / math.factorial(n) for n in range(8))
    return float(settle[0] @ np.linalg.matrix_power(step, 2**16) @ np.array(failed))


def _sample(chance, delay):
    kind, *values = delay
    if kind == "constant":
        return 0 if chance.random() < values[0] else math.inf
    ways = {"exponential": chance.expovariate, "Weibull": chance.weibullvariate, "uniform": chance.uniform}
    return ways.get(kind, float)(*values)


def simulate(model, time, chance):
    """Whether one run meets the hazard. A transition's clock starts whenever it becomes enabled."""
    state, now, due = (0,) * model.size, 0, {}
    timed = [(place, move) for place, move in enumerate(model.moves) if model.delays[move.event][0] != "immediate"]
    for _ in range(1000):
        due = {
            place: due[place] if place in due else now + _sample(chance, model.delays[move.event])
            for place, move in timed
            if holds(move.guard, state)
        }
        moves, urgent = model.enabled(state)
        if urgent:
            state = fire(chance.choices(moves, [model.delays[move.event][1] for move in moves])[0], state)
        elif holds(model.hazard, state):
            return True
        elif due and (now := due.pop(first := min(due, key=due.get))) <= time:
            state = fire(model.moves[first], state)
        else:
            break
    return False
