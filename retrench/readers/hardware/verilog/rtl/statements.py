"""Procedural code that Yosys would refuse, or read with less than it promises, rewritten on its way there."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

from pyslang import parsing, syntax

from retrench.readers.hardware.verilog.definitions import escaped, found_in
from retrench.readers.hardware.verilog.rtl.listing import Listing, Rewrite, text_of
from retrench.readers.hardware.verilog.rtl.names import Names, stands_alone
from retrench.readers.hardware.yosys.switches import CHAIN, FULL, PARALLEL

_Kind = syntax.SyntaxKind
_PRAGMA = re.compile(r"/[/*]\s*(?:synopsys|synthesis|pragma|cadence|ambit)\b", re.IGNORECASE)


class Statements:
    def __init__(self, listing: Listing, names: Names) -> None:
        self._listing = listing
        self._names = names
        self._serial = itertools.count(1)

    def rewrites(self) -> Mapping[Any, Rewrite]:
        return {
            _Kind.CaseStatement: self._case,
            _Kind.ConditionalStatement: self._if,
            _Kind.LoopStatement: self._repeat,
            _Kind.AlwaysBlock: self._always,
            _Kind.AlwaysFFBlock: self._always,
        }

    def _case(self, statement: Any) -> None:
        """Yosys gets no comments, so pragmas in them go as attributes."""
        first = statement.uniqueOrPriority or statement.caseKeyword
        tokens = [first, statement.closeParen, *(item.getFirstToken() for item in list(statement.items)[:1])]
        comments = " ".join(
            text for token in tokens for each in token.trivia if _PRAGMA.match(text := each.getRawText())
        )
        for word, attribute in (("parallel", PARALLEL), ("full", FULL)):
            if re.search(rf"\b{word}(_case)?\b", comments, re.IGNORECASE):
                self._listing.before(first, f"(* {attribute} *)")

    def _if(self, statement: Any) -> None:
        if promise := statement.uniqueOrPriority:
            chain = _chain(statement)
            attributes = [f"{CHAIN} = {next(self._serial)}"]
            attributes += [PARALLEL] * (promise.valueText != "priority" and len(chain) > 1)
            attributes += [FULL] * (promise.valueText != "unique0" and not chain[-1].elseClause)
            for each in chain if attributes[1:] else ():
                self._listing.before(each.uniqueOrPriority or each.ifKeyword, f"(* {', '.join(attributes)} *)")

    def _repeat(self, statement: Any) -> None:
        if statement.repeatOrWhile.kind == parsing.TokenKind.RepeatKeyword:
            serial = next(self._serial)
            count = escaped(self._names.local_to(statement, f"repeat${serial}"))
            done = escaped(self._names.local_to(statement, f"repeated${serial}"))
            self._listing.instead(statement.repeatOrWhile, f"for (int {done} = 0, {count} =")
            self._listing.after(statement.closeParen, f"; {done} < {count}; {done}++)")

    def _always(self, block: Any) -> None:
        """Yosys takes one asynchronous control. Several become one that loads whichever value they choose."""
        timed, listing = block.statement, self._listing
        if timed.kind != _Kind.TimingControlStatement:
            return
        edges, body = found_in(timed.timingControl, _Kind.SignalEventExpression), timed.statement
        while body.kind == _Kind.SequentialBlockStatement and len(body.items) == 1:
            body = body.items[0]
        if len(edges) < 3 or not all(each.edge for each in edges) or body.kind != _Kind.ConditionalStatement:
            return
        controls = _chain(body)[: len(edges) - 1]
        conditions = [text_of(each.predicate) for each in controls]
        clocks = [each for each in edges if not any(_bare(each.expr) == _bare(c.predicate) for c in controls)]
        if len(clocks) != 1 or len(controls) != len(edges) - 1 or not controls[-1].elseClause:
            return
        load = escaped(self._names.beside(block, f"load${next(self._serial)}"))
        alone, last = stands_alone(block), controls[-1]
        listing.before(block.getFirstToken(), f"{'begin' * alone} wire {load} = ({') || ('.join(conditions)});")
        listing.after(block.getLastToken(), "end" * alone)
        listing.after(block.keyword, f"@({text_of(clocks[0])} or posedge {load})")
        listing.drop(timed.timingControl)
        listing.before(body.getFirstToken(), f"if ({load}) begin")
        for token in (last.ifKeyword, last.openParen, last.closeParen):
            listing.instead(token, "")
        listing.drop(last.predicate)
        listing.before(last.elseClause.elseKeyword, "end")


def _chain(statement: Any) -> list[Any]:
    """An `if`, and the `else if`s that follow it."""
    chain = [statement]
    while (clause := chain[-1].elseClause) and clause.clause.kind == _Kind.ConditionalStatement:
        chain.append(clause.clause)
    return chain


def _bare(expression: Any) -> str:
    """The signal of a condition such as `!rst_n` or `rst == 1'b1`."""
    return re.sub(r"[!~()\s]", "", re.split(r"[!=]=", text_of(expression))[0])
