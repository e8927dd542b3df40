"""The faults that explain a log."""

import os
from collections.abc import Callable

from retrench.analyses.diagnosis import Diagnosis
from retrench.api.design import Design, File
from retrench.api.models import Choice, CircuitModel
from retrench.api.provenance import stamped, with_lists
from retrench.api.query import ONE_YEAR, Names, as_names, check_order
from retrench.lowering.clocked.clocks import whole_clocking
from retrench.lowering.device import FREE_MODE, Suspects, as_free, device_of, with_free_outputs
from retrench.model.circuit.fault_file import Word
from retrench.model.circuit.faults import FAULT_MODELS, inject
from retrench.model.circuit.model import Circuit
from retrench.readers.fault_lists import with_lists_read
from retrench.readers.stimulus import read_stimulus
from retrench.results.answers import Interrupted
from retrench.results.basis import Basis
from retrench.results.diagnoses import Diagnoses
from retrench.support.deadline import INTERRUPTED, Deadline, Progress, check_time_limit
from retrench.support.errors import InputError, Source


@with_lists
def diagnose(
    design: Design,
    stimulus: File,
    *,
    scope: str | None = None,
    faults: str = "stuck-at",
    only: Names = (),
    exclude: Names = (),
    max_order: int | None = None,
    cycles: int | None = None,
    start: int | str | None = None,
    clock: Names = (),
    fit: float | None = None,
    fit_per_area: float | None = None,
    rates: File | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Diagnoses:
    """The minimal sets of faults under which the design gives every output value in the log `stimulus`.

    `faults` may also be "any". `start` is 0 by default. Load the design with `undefined=0`, as the command does, unless
    an x may be any value. The time limit gives the orders that are complete, or raises `Stopped` before the search.
    """
    arguments = dict(locals())
    _check(max_order, cycles, start, time_limit)
    model, file, deadline = design._model, os.fspath(stimulus), Deadline(time_limit, progress)
    if not isinstance(model, CircuitModel) or model.circuit.event_based:
        raise InputError("diagnose needs a circuit with inputs and outputs, and this is a model of events")
    circuit = model.circuit
    choice = Choice(faults, as_names(only), as_names(exclude), [], [])
    held = {"1": 1, "any": None}.get(str(start), 0)

    def ask() -> Diagnoses:
        with deadline.enforced():
            clocking = whole_clocking(circuit, as_names(clock)) if model.hardware() else None
            clocks = clocking.clocks if clocking else ()
            log = read_stimulus(
                file, circuit, clocks=clocks, clock=as_names(clock), scope=scope, cycles=cycles, deadline=deadline
            )
            if not any(log.known.data):
                raise InputError("it gives no value of any output, so there is nothing to explain", Source(file))
            notices = [*design._notices_for(log.cycles), *(clocking.notices if clocking else ()), *log.notices]
            suspects = _suspects(circuit, choice)
            if not suspects.faults:
                notices.append("warning: the design has no fault of the kinds that are chosen")
            notices += choice.notices(suspects.circuit, suspects.faults)
            if fit is not None or fit_per_area is not None or rates is not None:
                suspects = _with_laws(suspects, fit, fit_per_area, rates, notices)
            device = device_of(suspects, log, held, clocking, deadline)
        basis = Basis(
            fault_model=choice.in_words(suspects.circuit, suspects.faults),
            cycles=log.cycles if circuit.registers else None,
            start=("any" if held is None else held) if circuit.registers else None,
            undefined=0 if circuit.is_two_state else None,
            stimulus=file,
            notices=tuple(dict.fromkeys(notices)),
        )
        result = Diagnosis(suspects, device, log, ONE_YEAR).answer(max_order, basis, deadline)
        if result.stopped == INTERRUPTED:
            raise Interrupted(result)
        return result

    return stamped(design._provenance, "diagnose", arguments, ask)


def _check(max_order: int | None, cycles: int | None, start: int | str | None, time_limit: float | None) -> None:
    check_order(max_order)
    if cycles is not None and (type(cycles) is not int or cycles < 1):
        raise InputError(f"with a stimulus, the cycles must be a whole number from 1 up, not {cycles!r}")
    if str(start) not in ("0", "1", "any", "None"):
        raise InputError(f"the start must be 0, 1 or any, not {start!r}")
    check_time_limit(time_limit)


def _suspects(circuit: Circuit, choice: Choice) -> Suspects:
    models = {name.strip() for name in choice.faults.split(",")}
    if unknown := sorted(models - {FREE_MODE, *FAULT_MODELS}):
        raise InputError(f"unknown fault model '{unknown[0]}'; choose from {', '.join((*FAULT_MODELS, FREE_MODE))}")
    if FREE_MODE not in models:
        return Suspects(circuit, choice.inject(circuit))
    if len(models) > 1:
        raise InputError("--faults any covers every other fault model, so it goes alone")
    circuit = with_free_outputs(circuit)
    only, exclude = (
        list(map(_as_glitch, with_lists_read(patterns, option)))
        for patterns, option in ((choice.only, "--only"), (choice.exclude, "--except"))
    )
    return as_free(circuit, inject(circuit, "glitch", only, exclude))


def _as_glitch(pattern: str | Word) -> str | Word:
    text = pattern if isinstance(pattern, str) else pattern.text
    if text.endswith(f".{FREE_MODE}"):
        text = text.removesuffix(FREE_MODE) + "glitch"
    return text if isinstance(pattern, str) else pattern._replace(text=text)


def _with_laws(
    suspects: Suspects, fit: float | None, per_area: float | None, rates: File | None, notices: list[str]
) -> Suspects:
    from retrench.readers.rates import with_laws

    circuit, file = suspects.circuit, None if rates is None else os.fspath(rates)
    return suspects._replace(
        faults=with_laws(circuit, suspects.faults, circuit.output_ports, fit, per_area, file, notices)
    )
