"""The cells that a design may use without defining them: those of its Liberty files, and Yosys's own."""

from collections.abc import Iterable, Mapping, Sequence

from retrench.readers.hardware.liberty.cells import LibraryCell
from retrench.readers.hardware.liberty.groups import Group, read_groups
from retrench.readers.hardware.netlist import Module
from retrench.readers.hardware.supplies import supply_level
from retrench.readers.hardware.yosys.cells import add_cell, pins_of
from retrench.support.errors import InputError, Source, nearest


class Library:
    def __init__(self, files: Sequence[str]) -> None:
        self._groups: dict[str, Group] = {}
        self._cells: dict[str, LibraryCell] = {}
        for file in files:
            cells = [cell for library in read_groups(file) for cell in library.groups if cell.kind == "cell"]
            if not cells:
                raise InputError("the file holds no Liberty cells", Source(file, 1))
            for cell in cells:
                self._groups.setdefault(cell.names[0], cell)

    def cells(self) -> Iterable[str]:
        """Those of the files."""
        return self._groups

    def has(self, kind: str) -> bool:
        return kind in self._groups or bool(pins_of(kind))

    def pins(self, kind: str) -> Mapping[str, bool]:
        """Each pin of a cell, supplies included, and whether it is an output."""
        return self._cell(kind).pins if kind in self._groups else pins_of(kind)

    def instantiate(self, module: Module, kind: str, name: str, nets: Mapping[str, int], source: Source) -> None:
        """Add a cell to a module. It may be given supplies that the library does not list."""
        directions = self.pins(kind)
        for pin in nets:
            if pin not in directions and supply_level(pin) is None:
                raise InputError(f"{kind} has no pin '{pin}'{nearest(pin, directions)}", source)
        pins = {pin: nets[pin] if pin in nets else module.fresh() for pin in directions}
        if kind in self._groups:
            self._cell(kind).add(module, name, pins, source)
        else:
            add_cell(module, kind, name, pins, source)

    def _cell(self, kind: str) -> LibraryCell:
        if kind not in self._cells:
            self._cells[kind] = LibraryCell(self._groups[kind])
        return self._cells[kind]
