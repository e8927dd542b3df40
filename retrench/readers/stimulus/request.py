"""What a reader of stimuli is asked for."""

from collections.abc import Sequence
from typing import NamedTuple

from retrench.readers.stimulus.ports import Ports
from retrench.support.deadline import Deadline


class Request(NamedTuple):
    file: str
    ports: Ports
    clock: Sequence[str]
    scope: str | None
    cycles: int | None
    deadline: Deadline
