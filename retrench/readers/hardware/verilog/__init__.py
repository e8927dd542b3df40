"""Verilog and SystemVerilog: pyslang reads all of it, and Yosys turns any RTL into gates."""
