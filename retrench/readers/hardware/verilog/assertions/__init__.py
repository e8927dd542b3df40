"""The design's own assertions. Reading a design only lists them; one is compiled when a query names it.

They never pass through Yosys. Each becomes an expression over the design's signals, so its logic cannot fail.
"""
