"""Recursion on the heap, for algorithms whose depth grows with the circuit."""

from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")

Step: TypeAlias = Generator[Any, Any, T]
"""A recursive function written as a generator: `result = yield f(x)` stands for `result = f(x)`."""


def finish(step: Step[T]) -> T:
    """Run a step and every step that it yields."""
    stack: list[Step[Any]] = []
    result: Any = None
    while True:
        try:
            inner = step.send(result)
        except StopIteration as done:
            if not stack:
                final: T = done.value
                return final
            step, result = stack.pop(), done.value
        else:
            stack.append(step)
            step, result = inner, None
