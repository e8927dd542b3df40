"""The part of a testbench that decides, once a cycle, whether the event holds."""

from collections.abc import Iterator

from retrench.model.event import Recall
from retrench.model.expr.terms import Expression, Term
from retrench.results.replay import Replay
from retrench.writers.export.interface import Names
from retrench.writers.replay.event import Statements, Value, literal
from retrench.writers.replay.values import Values, plain


class Judge:
    """Its `lines` set the variables `allowed` and `holds`."""

    def __init__(self, run: Replay, faulty: Values, fault_free: Values, names: Names) -> None:
        self._run = run
        self._sides = (faulty, fault_free)
        self._code = code = Statements(names, self._leaf)
        self._recalled: dict[int, Value] = {}
        self._sampled: dict[tuple[int, bool], str] = {}
        self.samples: list[str] = []
        """If the event is judged while the clocks are high: the statements that note what it reads before that."""
        self.declarations = code.declarations
        self.lines = list(self._statements())

    def _statements(self) -> Iterator[str]:
        run, code = self._run, self._code
        monitors = [each for each in run.history if each.of_assertion]
        for recall in monitors:
            self._recalled[recall.variable] = Value(code.variable("monitor", rest=f" = 1'b{recall.initial}"), True)
        following = [code.variable("monitor_next") for _ in monitors]
        for recall, name in zip(monitors, following, strict=True):
            yield from self._assign(name, recall.expression)
        if run.reset:
            yield from self._assign(resetting := code.variable("resetting"), run.reset)
            yield f"allowed = {resetting} == (cycle < 0);"
            yield "if (cycle >= 0) begin"
        yield from ("  " * bool(run.reset) + line for line in self._from_cycle_0())
        yield from ["end"] * bool(run.reset)
        for recall, name in zip(monitors, following, strict=True):
            yield f"{self._recalled[recall.variable].text} = {name};"

    def _from_cycle_0(self) -> Iterator[str]:
        run = self._run
        for recall in (each for each in run.history if not each.of_assertion):
            yield from self._recall(recall)
        if run.assumed and run.assumed.terms != (Term("const", (), 1, 1),):
            yield from self._assign("allowed", run.assumed, "allowed & ")
        yield from self._assign("holds", run.event)

    def _recall(self, recall: Recall) -> Iterator[str]:
        code = self._code
        if not recall.delay:
            name = code.variable("ever", rest=" = 1'b0")
            yield from self._assign(name, recall.expression, f"{name} | ")
            self._recalled[recall.variable] = Value(name, True)
            return
        largest = max(recall.expression.terms[-1].high, recall.initial)
        width = None if largest <= 1 else largest.bit_length() + 1
        line, name = code.variable("history", width, f" [0:{len(self._run.ones) - 1}]"), code.variable("past", width)
        value = code.value(recall.expression)
        yield from self._flushed()
        yield f"{line}[cycle] = {value.text};"
        yield f"if (cycle >= {recall.delay}) {name} = {line}[cycle - {recall.delay}];"
        yield f"else {name} = {literal(recall.initial).text};"
        self._recalled[recall.variable] = Value(name, width is None)

    def _assign(self, name: str, expression: Expression, before: str = "") -> Iterator[str]:
        value = self._code.value(expression)
        yield from self._flushed()
        yield f"{name} = {before}{value.truth};"

    def _flushed(self) -> Iterator[str]:
        yield from self._code.lines
        self._code.lines.clear()

    def _leaf(self, signal: int, is_nominal: bool) -> Value:
        run = self._run
        if signal in self._recalled:
            return self._recalled[signal]
        if not run.is_clocked and signal in run.start:  # An upset leaves the free input `.stored` as it is.
            return literal(run.start[signal])
        side = self._sides[is_nominal]
        if not run.high or signal in run.high:
            return Value(side.of(signal), True)
        if (signal, is_nominal) not in self._sampled:
            name = self._code.variable(f"{side.instance}_{plain(run.circuit.signals[signal].name)}_while_low")
            self._sampled[signal, is_nominal] = name
            self.samples.append(f"{name} = {side.of(signal)};")
        return Value(self._sampled[signal, is_nominal], True)
