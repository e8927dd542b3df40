"""The results of a query file, as a table and as JUnit XML."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from retrench.results.answers import QueryResult, Run
from retrench.writers.basis import whole_basis
from retrench.writers.provenance import command_line, provenance_rows
from retrench.writers.wording import braced, filled, printable

_WIDEST_NAME = 60
_JUNIT = {"fail": "failure", "undecided": "error", "refused": "error", "crashed": "error"}
"""A query that is undecided is an error and not skipped, so that no tool shows it as green."""


def run_lines(run: Run) -> Iterator[str]:
    counts = Counter(query.status for query in run.queries)
    total = f"{len(run.queries):,} {'query' if len(run.queries) == 1 else 'queries'}"
    yield f"{run.file}: {total}: " + ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items())) + "."
    yield ""
    width = min(_WIDEST_NAME, max(len(query.name) for query in run.queries))
    for query in run.queries:
        status = query.status.upper() if query.status in _JUNIT else query.status
        yield f"{status:9}  {query.name:{width}}  {query.detail}"
        yield from (f"{'':13}{line}" for line in _evidence(query))
        if query.status in _JUNIT and query.basis and query.basis.provenance:
            yield f"{'':13}to repeat it: {command_line(query.basis.provenance)}"
    alike: dict[str, list[str]] = {}
    for query in run.queries:
        if query.basis:
            alike.setdefault(" ".join(whole_basis(replace(query.basis, provenance=None))), []).append(query.name)
    for basis, names in alike.items():
        yield from ("", *(filled(names) if len(names) < len(run.queries) else ["  Every query"]), f"    {basis}")


def junit(run: Run) -> bytes:
    kinds = Counter(_JUNIT.get(query.status) for query in run.queries)
    totals = {"tests": str(len(run.queries)), "failures": str(kinds["failure"]), "errors": str(kinds["error"])}
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", {"name": printable(run.file), **totals})
    if rows := provenance_rows(run.provenance):
        properties = SubElement(suite, "properties")
        for heading, text in rows:
            SubElement(properties, "property", name=heading, value=printable(text))
    for query in run.queries:
        case = SubElement(suite, "testcase", classname=printable(run.file), name=printable(query.name))
        case.set("time", f"{query.seconds:.3f}")
        detail, tag = printable(query.detail), _JUNIT.get(query.status)
        body = SubElement(case, tag, type=query.status, message=detail) if tag else SubElement(case, "system-out")
        basis = whole_basis(query.basis) if query.basis else []
        body.text = "\n".join(map(printable, [query.detail, *_evidence(query), *basis]))
    if run.notices:
        SubElement(suite, "system-err").text = "\n".join(map(printable, run.notices))
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"


def _evidence(query: QueryResult) -> Iterator[str]:
    if query.cut_set is not None:
        yield f"for example {braced(query.cut_set)}" + (", with the inputs" if query.inputs else "")
        yield from filled(f"{name} = {value}" for name, value in (query.inputs or {}).items())
    yield from query.notices
