"""The options that bear on reading a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source
from retrench.support.text import plain_path


@dataclass(frozen=True)
class ReadOptions:
    top: str | None = None
    libraries: Sequence[str] = ()
    include: Sequence[str] = ()
    defines: Sequence[str] = ()
    parameters: Sequence[str] = ()
    """Of the top module, as NAME=VALUE."""
    black_boxes: Sequence[str] = ()
    input_faults: bool = False
    """Whether the inputs are to fail under their names, which no gate may then take."""
    is_two_state: bool = False
    """Whether an undefined value is 0."""
    module_files: Sequence[str] = ()
    """Verilog files whose modules count only where the design lacks one."""
    module_folders: Sequence[str] = ()
    """Folders in which a missing module is sought by its name, with one of `module_endings`."""
    module_endings: Sequence[str] = ()
    deadline: Deadline = field(default_factory=Deadline)

    def one_flat_file(self, files: Sequence[str], kind: str) -> str:
        """For formats with no hierarchy: the only file, whose stem is the name of the design."""
        if len(files) > 1:
            raise InputError(f"one {kind} file is a whole design, so give one at a time", Source(files[1]))
        if self.top not in (None, plain_path(files[0]).stem):
            raise InputError(f"--top '{self.top}' does not apply: {kind} has no hierarchy", Source(files[0]))
        return files[0]
