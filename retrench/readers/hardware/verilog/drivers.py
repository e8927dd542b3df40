"""Which bits of a design something drives, by pyslang's analysis."""

from typing import Any

from pyslang import analysis, ast

_Expression = ast.ExpressionKind


class Drivers:
    def __init__(self, compilation: Any, top: Any) -> None:
        self._top = top
        self._analysis = analysis.AnalysisManager()
        compilation.getAllDiagnostics()
        self._analysis.analyze(compilation)

    def assigned(self, symbol: Any) -> bool:
        """By more than its initialiser."""
        return any(not each.flags & analysis.DriverFlags.Initializer for each in self._drivers(symbol))

    def are_undriven(self, expression: Any) -> bool:
        """Whether an expression only names bits that have no driver."""
        pending = [expression]
        for each in pending:
            if each.kind == _Expression.Concatenation:
                pending += each.operands
            elif not self._is_undriven(each):
                return False
        return True

    def _drivers(self, symbol: Any) -> list[Any]:
        return [each[0] if isinstance(each, tuple) else each for each in self._analysis.getDrivers(symbol)]

    def _is_undriven(self, expression: Any) -> bool:
        low, width = 0, expression.type.selectableWidth
        while expression.kind != _Expression.NamedValue:
            if expression.kind == _Expression.MemberAccess:
                low += expression.member.bitOffset
            elif expression.kind in (_Expression.ElementSelect, _Expression.RangeSelect):
                is_element, whole = expression.kind == _Expression.ElementSelect, expression.value.type
                index = expression.selector.eval(ast.EvalContext(self._top)).value if is_element else None
                if is_element and index is None:
                    return False
                last, bounds = int(index) if index is not None else expression.type.fixedRange.right, whole.fixedRange
                low += abs(last - bounds.right) * (whole.selectableWidth // bounds.width)
            else:
                return False
            expression = expression.value
        symbol = expression.symbol
        if symbol.kind not in (ast.SymbolKind.Net, ast.SymbolKind.Variable) or symbol.initializer is not None:
            return False
        return not any(each.bounds[0] < low + width and low <= each.bounds[1] for each in self._drivers(symbol))
