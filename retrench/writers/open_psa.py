"""A fault tree in the Open-PSA Model Exchange Format, within what SCRAM accepts."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from retrench.model.circuit.faults import REAL_NAME
from retrench.model.laws import Law
from retrench.results.answers import Tree, TreeNode
from retrench.support.errors import InputError
from retrench.writers.basis import setting_lines
from retrench.writers.provenance import provenance_lines
from retrench.writers.trees.overview import own_identifier
from retrench.writers.wording import listed_briefly, printable, verdict

_GATES = ("AND", "OR")
_LONGEST_NAME = 80


def open_psa(tree: Tree) -> tuple[bytes, tuple[str, ...]]:
    if tree.resolution:
        raise InputError("Open-PSA holds the fault tree, not the resolution tree; leave out --resolution")
    return _Export(tree).document()


class _Export:
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.gates = {tree.identifiers[node.id]: node for node in reversed(tree.nodes) if self._is_gate(node)}
        """For each identifier, the first of its nodes."""
        self.taken = dict.fromkeys(map(str.lower, self.gates), 1)
        used = {node.fault for node in tree.nodes}
        self.problem = tree.cut_sets._problem
        self.faults = {index: fault for index, fault in enumerate(self.problem.faults) if fault.name in used}
        self.names = {fault.name: self._name(fault.name) for fault in self.faults.values()}
        self.data = Element("model-data")
        self.parameters: dict[Law, str] = {}

    def document(self) -> tuple[bytes, tuple[str, ...]]:
        root = Element("opsa-mef")
        cut_sets = self.tree.cut_sets
        said = (*verdict(cut_sets), *setting_lines(cut_sets.basis), *cut_sets.basis.notices)
        said += tuple(f"{line};" for line in provenance_lines(cut_sets.basis.provenance))
        tree = _labelled(root, "define-fault-tree", self._name(self.problem.circuit.name), *said)
        for name, node in sorted(self.gates.items(), key=lambda each: each[1].id):
            self._formula(_labelled(tree, "define-gate", name, "" if node.type in _GATES else node.label), node)
        for fault in self.faults.values():
            event = _labelled(self.data, "define-basic-event", self.names[fault.name], fault.name)
            if fault.bounded:
                event[0].text = f"{printable(fault.name)} (its law is an upper bound, because of {fault.bounded})"
            SubElement(SubElement(event, "attributes"), "attribute", name=REAL_NAME, value=printable(fault.name))
            if fault.law:
                self._law(event, fault.law)
        root.append(self.data)
        indent(root)
        return tostring(root, "utf-8", xml_declaration=True) + b"\n", self._notices()

    def _notices(self) -> tuple[str, ...]:
        lawless, notices = sum(fault.law is None for fault in self.faults.values()), []
        if 0 < lawless < len(self.faults):
            notices.append(f"notice: {lawless:,} of the {len(self.faults):,} basic events have no failure law")
        if not lawless and len(set(map(self.problem.rivals, self.faults))) < len(self.faults):
            notices.append("notice: another tool will take modes that exclude each other to be independent")
        if bounded := [fault.name for fault in self.faults.values() if fault.bounded]:
            notices.append(f"notice: the laws of {listed_briefly(bounded)} are upper bounds, and so is what they give")
        return tuple(notices)

    def _is_gate(self, node: TreeNode) -> bool:
        """Open-PSA has no other kind of inner event. One that only restates a fault is that basic event."""
        return bool(own_identifier(self.tree, node))

    def _formula(self, gate: Element, node: TreeNode) -> None:
        nodes, identifiers = self.tree.nodes, self.tree.identifiers
        while node.children and node.type not in _GATES and self._is_gate(nodes[node.children[0]]):
            if identifiers[node.children[0]] != identifiers[node.id]:
                break
            node = nodes[node.children[0]]
        if not node.children:
            gate.append(self._house_event(node.type == "GOAS"))
            return
        references = {each.get("name"): each for each in (self._reference(nodes[child]) for child in node.children)}
        (SubElement(gate, node.type.lower()) if len(references) > 1 else gate).extend(references.values())

    def _reference(self, node: TreeNode) -> Element:
        identifier = self.tree.identifiers[node.id]
        if self._is_gate(node):
            return Element("gate", name=identifier)
        return Element("basic-event", name=self.names[identifier])

    def _house_event(self, value: bool) -> Element:
        name = self._name("no_fault_needed" if value else "no_cut_set")
        SubElement(SubElement(self.data, "define-house-event", name=name), "constant", value=str(value).lower())
        return Element("house-event", name=name)

    def _law(self, event: Element, law: Law) -> None:
        """Each inner operation is a parameter, so that shared ones are written once and nothing nests deeply."""
        for part in law.parts()[:-1]:
            if part.args and part not in self.parameters:
                self.parameters[part] = self._name("p")
                self._operation(SubElement(self.data, "define-parameter", name=self.parameters[part]), part)
        self._operation(event, law)

    def _operation(self, parent: Element, law: Law) -> None:
        operation = SubElement(parent, law.op) if law.args else parent
        for each in law.args or (law,):
            if each.args:
                SubElement(operation, "parameter", name=self.parameters[each])
            else:
                SubElement(operation, each.op, {} if each.timed else {"value": repr(each.value)})

    def _name(self, wanted: str) -> str:
        base = re.sub(r"[^A-Za-z0-9]+", "_", wanted[:_LONGEST_NAME]).strip("_")
        name = base = base if base[:1].isalpha() else f"n_{base}"
        while name.lower() in self.taken:
            self.taken[base.lower()] += 1
            name = f"{base}_{self.taken[base.lower()]}"
        self.taken[name.lower()] = 1
        return name


def _labelled(parent: Element, tag: str, name: str, *lines: str) -> Element:
    element = SubElement(parent, tag, name=name)
    if text := printable(" ".join(lines)).strip():
        SubElement(element, "label").text = text
    return element
