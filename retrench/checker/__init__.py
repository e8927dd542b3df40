"""Checks a result afresh. It shares no code with the engines, the lowering or the solvers that made the result.

`machine` turns a question into one sequential circuit, by the semantics in `gates`, `clocks` and `words`. A claim that
some faults cause the event is checked by `simulation`, and one that none do by `bounded` or `unbounded`. `cut_sets`,
`trees`, `fmeda` and `campaigns` say which of those claims each kind of result makes.
"""
