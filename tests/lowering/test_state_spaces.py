"""Both AltaRica dialects against a plain search of the whole model, and RLDDs against plain sets of words."""

import functools
import itertools
import json
import random

import pytest
from conftest import TIMES
from reference import state_search as plain
from reference.brute_force import assert_fault_tree, cut_paths

import retrench
from retrench.analyses.sequences.rldd import EMPTY_WORD, NONE, Languages
from retrench.lowering.gts import assertion, explore
from retrench.support.deadline import Deadline
from retrench.support.trampoline import finish


@pytest.fixture(params=["listed", "symbolic"])
def either_space(request, monkeypatch):
    if request.param == "symbolic":
        monkeypatch.setattr(explore, "QUICK_STEPS", 0)
        monkeypatch.setattr(assertion, "_SMALL_LOOP", 0)


def telling(make, seed):
    """Most random events need no fault, or cannot happen; try a few times for one that is neither."""
    chance = random.Random(seed)
    for tries in range(30, -1, -1):
        model = make(chance)
        try:
            edges = plain.graph(model)
        except plain.IllFormed:
            continue
        if edges and (not tries or seed % 10 == 0 or any(len(cut) > 1 for cut in plain.cut_sets(model, edges, bool))):
            return model, edges
    return telling(make, seed + 1_000_003)


def assert_agrees(design, model, edges, visible, /, tle=None, **options):
    query, wanted = (
        design.query(tle or plain.text(model.tle, tle=True), **options),
        plain.cut_sets(model, edges, visible),
    )
    for engine in ("auto", "flat"):
        assert set(map(frozenset, query.cut_sets(engine=engine))) == wanted
    engines = ["auto", *["bdd"] * query._problem.is_fault_logic]
    trees = [json.loads(retrench.to_json(query.tree(engine=engine))) for engine in engines]
    for tree in trees:
        assert_fault_tree(tree)
        assert {faults for faults, _ in cut_paths(tree)} == wanted
        assert "$" not in str([(node["label"], node.get("values")) for node in tree["nodes"]])
    assert set(query.sequences(3).sequences) == plain.sequences(model, edges, visible, 3)
    return [path for tree in trees for path in cut_paths(tree)]


@pytest.mark.parametrize("seed", range(40 * TIMES))
def test_guarded_transition_systems(save, either_space, seed):
    model, edges = telling(lambda chance: plain.Guarded(chance, immediate=False), seed)
    design = retrench.load(save("m.alt", model.source()))
    paths = assert_agrees(design, model, edges, bool)
    info = design.info(reachable=True)
    assert (info.states, info.transitions) == (len(edges), sum(map(len, edges.values())))
    for _, values in paths:  # The tree is true: some state where the event holds has these values.
        stated = {(name, str(value)) for name, value, _ in values if name in model.types and "not" not in str(value)}
        states = (each for each in edges if plain.value(model.tle, dict(each)))
        assert any(stated <= {(name, plain.text(("const", value))) for name, value in each} for each in states)


@pytest.mark.parametrize("seed", sorted({*range(25 * TIMES), 55}))
def test_immediate_events(save, either_space, seed):
    model, edges = telling(lambda chance: plain.Guarded(chance, immediate=True), seed)
    design = retrench.load(save("m.alt", model.source()))
    settles = {each for each in edges if model.tangible(each)}
    for _ in edges:
        settles |= {each for each in edges if any(target in settles for _, target in edges[each])}
    everything = " && ".join([plain.text(model.tle, tle=True), *(f"{name} == {name}" for name in model.states)])
    if len(settles) < len(edges):
        with pytest.raises(retrench.InputError, match="fire for ever"):
            design.query(everything)
    else:
        assert_agrees(design, model, edges, lambda name: name not in model.urgent, visible="timed")
        assert_agrees(design, model, edges, bool, everything)


@pytest.mark.parametrize("seed", range(40 * TIMES))
def test_a_model_is_refused_exactly_if_it_is_ill_formed(save, either_space, seed):
    model = plain.Guarded(random.Random(seed), immediate=False)
    design = retrench.load(save("m.alt", model.source()))
    try:
        states = len(plain.graph(model))
    except plain.IllFormed:
        with pytest.raises(retrench.InputError, match=r"m\.alt:\d+: .*(after|in the initial state)"):
            design.info(reachable=True)
    else:
        assert design.info(reachable=True).states == states


def test_two_values_in_one_step_are_a_conflict(save, either_space):
    model = (
        "block M Boolean a, b (init = false); event e, f; e: true -> a := true; f: true -> { b := a; b := false; } end"
    )
    with pytest.raises(retrench.InputError, match=r"f .*'b'.*, after e$"):
        retrench.load(save("m.alt", model)).query("b")


@pytest.mark.parametrize("seed", range(40 * TIMES))
def test_constraint_automata(save, seed):
    model, edges = telling(plain.Constrained, seed)
    design = retrench.load(save("m.alt", model.source()))
    assert design.info(reachable=True).states == len(edges)
    assert_agrees(design, model, edges, bool)
    if any(name.endswith("x") for name in design.info().faults):
        assert_agrees(design, model, edges, lambda name: name.endswith("x"), visible="failure")
    without = {
        each: [step for step in steps if not any(e[-1] == "x" for e in step[0])] for each, steps in edges.items()
    }
    assert_agrees(design, model, without, bool, disabled="failure")


def events_of(letter):
    return set(letter.strip("<>").split(", "))


def spells_out(word, steps):
    """Whether the letters of a word fall within these steps, in order, with several to a step if need be."""
    rest = list(map(events_of, steps))
    for letter in map(events_of, word):
        while rest and not letter <= rest[0]:
            del rest[0]
        if not rest:
            return False
        rest[0] -= letter
    return True


@functools.cache
def nested(seed):
    """Tries a few times for a model whose cut sets would differ if its vectors fired one at a time."""
    chance = random.Random(seed)
    for tries in itertools.count():
        if edges := plain.graph(model := plain.Nested(chance)):
            vectors = [tuple(sorted(map("".join, each.items()))) for own in model.vectors.values() for each in own]
            apart = {each: [step for step in edges[each] if not step[0][1:] or step[0] in vectors] for each in edges}
            if seed % 4 == 0 or tries > 15 or plain.cut_sets(model, apart, bool) != plain.cut_sets(model, edges, bool):
                return model, edges


@pytest.mark.parametrize("seed", range(32 * TIMES))
def test_events_of_nested_nodes_coincide(save, either_space, seed):
    model, edges = nested(seed)
    design = retrench.load(save("m.alt", model.source()))
    assert design.info(reachable=True).states == len(edges)
    for options, visible in (({}, bool), ({"visible": "failure"}, lambda name: name.endswith("x"))):
        query = design.query(plain.text(model.tle, tle=True), **options)
        assert set(map(frozenset, query.cut_sets())) == plain.cut_sets(model, edges, visible)
        ours, runs = query.sequences(3).sequences, plain.words(model, edges, visible, 3)
        assert runs.issuperset(ours)
        short = [run for run in runs if sum(len(events_of(letter)) for letter in run) <= 3]
        assert all(any(spells_out(word, run) for word in ours) for run in short)


def language(languages, words):
    result = NONE
    for word in words:
        single = EMPTY_WORD
        for letter in reversed(word):
            single = languages.build(letter, single)
        result = finish(languages.union(result, single))
    return result


@pytest.mark.parametrize("seed", range(60 * TIMES))
def test_rldd_operations(seed):
    chance, languages = random.Random(seed), Languages(Deadline())
    lengths = [0, *[1] * 2, *[2, 3, 4] * 8]
    x, y = (
        {tuple(chance.choices(range(4), k=chance.choice(lengths))) for _ in range(chance.randrange(9))} for _ in "xy"
    )
    a, b = language(languages, x), language(languages, y)
    for step, wanted in (
        (languages.union(a, b), x | y),
        (languages.inter(a, b), x & y),
        (languages.div(a, b), {u for u in x if not any(plain.is_subword(v, u) for v in y)}),
        (languages.minimize(a), plain.minimal_words(x)),
    ):
        result = finish(step)
        assert sorted(languages.words(result)) == sorted(wanted)
        assert result == language(languages, wanted)


def test_the_division_that_the_paper_gets_wrong():
    languages = Languages(Deadline())
    assert finish(languages.div(language(languages, [(1,)]), language(languages, [(0,), (1,)]))) == NONE
