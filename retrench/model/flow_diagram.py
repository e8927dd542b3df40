"""An information flow diagram."""

from collections.abc import Mapping
from typing import NamedTuple

from retrench.model.circuit.model import Circuit


class FlowDiagram(NamedTuple):
    circuit: Circuit
    symbols: Mapping[int, tuple[str, str]]
    """The resource that a signal tests, and the symbol for that test."""
