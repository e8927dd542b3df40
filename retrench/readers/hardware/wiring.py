"""Logic that a reader adds to say what a design means. It cannot fail, and the user never sees its nets."""

from collections.abc import Iterable, Sequence

from retrench.model.circuit.loops import Weak
from retrench.model.circuit.model import GATES, Timing
from retrench.readers.hardware.netlist import ONE, ZERO, Element, Function, Module, State, one_gate
from retrench.support.errors import Source


class Wiring:
    """Each method returns a net. Constants are folded."""

    def __init__(self, module: Module, source: Source, weak: Weak | None = None) -> None:
        self.module = module
        self._source = source
        self._weak = weak

    def apply(self, function: Function, pins: dict[str, int]) -> int:
        output = self.module.fresh()
        element = Element("", function, pins, output, self._source, fault_site=False, hidden=True, weak=self._weak)
        self.module.elements.append(element)
        return output

    def gate(self, kind: str, *nets: int) -> int:
        function, pins = one_gate(kind, "$", len(nets))
        return self.apply(function, dict(zip(pins, nets, strict=True)))

    def free(self) -> int:
        """A bit that may have either value."""
        module = self.module
        module.free.append(module.made_up_net(f"undefined${self._source.line}_{len(module.free) + 1}"))
        return module.free[-1]

    def undefined(self) -> int:
        """A free bit that stands for an x, and so is 0 in a two-state design."""
        net = self.free()
        self.module.undefined[net] = self._source
        return net

    def invert(self, net: int, really: bool = True) -> int:
        return net if not really else 1 - net if net <= ONE else self.gate("NOT", net)

    def all_of(self, nets: Iterable[int]) -> int:
        return self._join("AND", ONE, nets)

    def any_of(self, nets: Iterable[int]) -> int:
        return self._join("OR", ZERO, nets)

    def xor(self, a: int, b: int) -> int:
        low, high = sorted((a, b))
        return ZERO if a == b else self.invert(high, low == ONE) if low <= ONE else self.gate("XOR", a, b)

    def choose(self, when: int, then: int, otherwise: int) -> int:
        if when <= ONE or then == otherwise:
            return otherwise if when == ZERO else then
        if then == ONE:
            return self.any_of([when, otherwise])
        return self.any_of([self.all_of([when, then]), self.all_of([self.invert(when), otherwise])])

    def below(self, bits: Sequence[int], bound: int) -> int:
        """Whether an unsigned number, least significant bit first, is less than `bound`."""
        if bound >> len(bits):
            return int(bound > 0)
        less = ZERO
        for place, bit in enumerate(bits):
            if bound >> place & 1:
                less = self.any_of([self.invert(bit), less])
            elif less != ZERO:
                less = self.all_of([self.invert(bit), less])
        return less

    def unknown(self, inputs: Iterable[int], count: int, if_looped: str = "", is_x: bool = False) -> list[int]:
        """The outputs of a function of which nothing is known.

        An analysis compares two runs that share their free inputs. Equal inputs must give equal outputs, and inputs
        that differ may give any two. So free bits pick one input, and that input picks between two free values.
        An input that depends on the outputs is left out, with the warning `if_looped`.
        """
        weak, layer = (
            Wiring(self.module, self._source, Weak(if_looped)),
            [net for net in dict.fromkeys(inputs) if net > ONE],
        )
        layer = [weak.gate("BUF", net) for net in layer]
        value = self.undefined if is_x else self.free
        if not layer:
            return [value() for _ in range(count)]
        while layer[1:]:
            pick, odd = self.free(), layer[len(layer) & ~1 :]
            layer = [self.choose(pick, a, b) for a, b in zip(layer[::2], layer[1::2], strict=False)] + odd
        return [self.choose(layer[0], value(), value()) for _ in range(count)]

    def _join(self, kind: str, neutral: int, nets: Iterable[int]) -> int:
        kept = [net for net in dict.fromkeys(nets) if net != neutral]
        if 1 - neutral in kept:
            return 1 - neutral
        return self.gate(kind, *kept) if kept[1:] else kept[0] if kept else neutral


def make_hollow(module: Module) -> None:
    """Give a module that has only ports the logic of which nothing is known.

    It may hold state, so its inputs count as outputs. One stored bit is enough to remember that they have differed.
    """
    module.hollow = True
    inputs = [net for port in module.ports if not port.is_output for net in port.nets]
    if outputs := [net for port in module.ports if port.is_output for net in port.nets]:
        wiring, memory = Wiring(module, module.source), module.made_up_net("undefined$state")
        warning = (
            f"an input of '{module.name}' depends on its outputs, so it is taken to reach them only through a register"
        )
        module.aliases += zip(outputs, wiring.unknown([*inputs, memory], len(outputs), warning), strict=True)
        (following,) = wiring.unknown([*inputs, memory], 1)
        module.states.append(State("", memory, memory, following, (), inputs, (), module.source, Timing(), hidden=True))


def spoiled(element: Element, noise: int) -> Element:
    """The same component, with its output inverted while a net is 1. Its faults still have the last word."""
    return _through(element, "XOR", noise)


def masked(element: Element, mask: int) -> Element:
    """The same component, with an output of 0 while a net is 0."""
    return _through(element, "AND", mask)


def _through(element: Element, gate: str, net: int) -> Element:
    pin = f"$noise{len(element.function)}"
    function = (*element.function, (GATES[gate], (len(element.function) - 1, pin)))
    return element._replace(function=function, pins={**element.pins, pin: net})
