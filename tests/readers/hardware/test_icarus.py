"""Whatever a forced fault shows in Icarus Verilog is in our answer. Icarus shares nothing with our readers."""

import random

import pytest
from conftest import TIMES, program
from reference.icarus import simulate
from reference.random_rtl import STORAGE, random_design

import retrench
from retrench.model.circuit.builder import CircuitBuilder
from retrench.readers.hardware.liberty import cells
from retrench.readers.hardware.storage import Storage

_REPLAYS = 2
"""For each fault."""


def seeds(form):
    return 10 if form == "rtl" else 3


def missed(form, seed, save, folder):
    """What Icarus shows and we do not."""
    program("iverilog")
    if form == "rtl":
        pytest.importorskip("pyosys")
    chance = random.Random(f"{form} {seed}")
    source = random_design(chance, form)
    file, *libraries = (save(*each) for each in source.files().items())
    design = retrench.load(file, top="m", lib=libraries, pin_faults=form == "liberty")
    sightings, replayed, anything = simulate(source, chance, 6, folder), {}, design.query("wrong()")
    for fault in sorted({each.fault for each in sightings if each.spoils_state}):
        if not anything.explain(fault).is_cut_set:
            yield f"{fault} spoils a register"
    for each in sightings:
        spreads = any(each.good[name] != each.bad[name] for name in source.watched if name != each.fault[:-4])
        if spreads and replayed.setdefault(each.fault, 0) < _REPLAYS:
            replayed[each.fault] += 1
            if not design.query(event := _event(source, each, chance)).explain(each.fault).is_cut_set:
                yield f"{each.fault}: {event}"
    assert replayed


def _event(source, sighting, chance):
    """Both runs, whole. Where the source leaves a bit undefined, it is asked for with a random value."""
    terms = [f"{name}{'.stored' * (name not in source.inputs)} == {value}" for name, value in sighting.given.items()]
    for name in source.watched:
        good, bad = sighting.good[name], sighting.bad[name]
        terms += [f"nominal({name}) == {int(good, 2)}"] if "x" not in good else []
        terms += [f"({name}) == {int(bad, 2)}"] if "x" not in bad else []
        terms += [f"{name} == {chance.getrandbits(1)}"] if bad == "x" and name in source.undefined else []
    return " && ".join(terms)


@pytest.mark.parametrize(("form", "seed"), [(form, seed) for form in STORAGE for seed in range(seeds(form) * TIMES)])
def test_what_icarus_shows_is_in_the_answer(save, tmp_path, form, seed):
    assert not (found := list(missed(form, seed, save, tmp_path))), found[0]


@pytest.mark.parametrize(
    ("fix", "form"),
    [
        *(("asynchronous", form) for form in ("rtl", "liberty", "primitives", "yosys")),
        *((fix, form) for fix in ("latch", "clock") for form in STORAGE),
        ("stored bit", "liberty"),
    ],
)
def test_it_fails_with_a_fix_taken_out(save, tmp_path, monkeypatch, fix, form):
    finish, pins_read = Storage.finish, cells.pins_read

    def without_overrides(storage, loaded, *rest):
        if (loaded == storage.stored) == (fix == "latch"):
            storage._overrides.clear()
        return finish(storage, loaded, *rest)

    if fix == "clock":
        monkeypatch.setattr(CircuitBuilder, "_observe_clocks", lambda self: None)
    elif fix == "stored bit":  # QN then reads the state by itself, and not through the pin that Q does.
        monkeypatch.setattr(cells, "pins_read", lambda function: [pin for pin in pins_read(function) if pin != "IQN"])
    else:
        monkeypatch.setattr(Storage, "finish", without_overrides)
    assert any(next(missed(form, seed, save, tmp_path), None) for seed in range(seeds(form)))
