"""What the checker has proved, in files for other people's checkers."""

import json
from collections.abc import Sequence
from pathlib import Path

from retrench.checker.logic import Logic
from retrench.checker.solver import Solver
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source

INDEX = "index.json"


class Obligations:
    """With no folder, it writes nothing."""

    def __init__(self, folder: str | None, deadline: Deadline) -> None:
        self.entries: list[dict[str, str]] = []
        self.folder = folder
        self._deadline = deadline
        if folder is not None:
            try:
                Path(folder).mkdir(parents=True, exist_ok=True)
                is_used = any(Path(folder).iterdir())
            except (OSError, ValueError) as error:
                raise InputError(
                    f"cannot make the folder: {getattr(error, 'strerror', error)}", Source(folder)
                ) from None
            if is_used:
                raise InputError("the folder for the obligations must be new or empty", Source(folder))
            self.write_index()

    def unsatisfiable(self, claim: str, logic: Logic, clauses: Sequence[Sequence[int]]) -> None:
        """They are solved again in one call, since a checker of DRAT knows nothing of incremental solving."""
        if self.folder is None:
            return
        with Solver(logic, self._deadline, keeps_proof=True) as solver:
            for clause in clauses:
                solver.require(clause)
            is_satisfiable = solver.solve()
            assert not is_satisfiable
            assert solver.clauses is not None
            lines = [f"c {' '.join(claim.split())}", f"p cnf {solver.size} {len(solver.clauses)}"]
            lines += (" ".join(map(str, [*clause, 0])) for clause in solver.clauses)
            self.add(claim, formula=(".cnf", _text(lines)), proof=(".drat", _text(solver.proof())))

    def add(self, claim: str, **files: tuple[str, bytes]) -> None:
        """Each file comes with its ending."""
        entry = {"claim": claim}
        for role, (ending, content) in files.items():
            entry[role] = f"{len(self.entries) + 1:04}{ending}"
            self._write(entry[role], content)
        self.entries.append(entry)

    def write_index(self) -> None:
        self._write(INDEX, _text([json.dumps({"format": 1, "obligations": self.entries}, indent=1)]))

    def _write(self, name: str, content: bytes) -> None:
        if self.folder is not None:
            try:
                Path(self.folder, name).write_bytes(content)
            except OSError as error:
                raise InputError(f"cannot write the file: {error.strerror}", Source(f"{self.folder}/{name}")) from None


def _text(lines: Sequence[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="backslashreplace")
