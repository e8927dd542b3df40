"""Random designs with storage, written once for retrench and once for a simulator."""

from dataclasses import dataclass, field

GATES = {
    "and": ("{0} & {1}", "11 1"),
    "or": ("{0} | {1}", "1- 1\n-1 1"),
    "xor": ("{0} ^ {1}", "10 1\n01 1"),
}
STORAGE = {
    "rtl": ["flop", "falling", "clear", "preset", "both", "latch", "low_latch"],
    "liberty": ["flop", "falling", "enabled", "clear", "preset", "both", "latch", "low_latch"],
    "primitives": ["flop", "clear", "both", "latch"],
    "blif": ["flop", "falling", "latch", "low_latch"],
    "yosys": ["flop", "falling", "clear", "preset", "both", "latch", "low_latch"],
}
"""By format. Every kind has the pins D, C, R and S, whether it uses them or not. A latch's C is its enable."""

_ALWAYS = {
    "flop": "always @(posedge {C}) {q} <= {D};",
    "falling": "always @(negedge {C}) {q} <= {D};",
    "enabled": "wire {q}_edge = {C} & {S}; always @(posedge {q}_edge) {q} <= {D};",
    "clear": "always @(posedge {C} or posedge {R}) if ({R}) {q} <= 0; else {q} <= {D};",
    "preset": "always @(posedge {C} or posedge {S}) if ({S}) {q} <= 1; else {q} <= {D};",
    "both": "always @(posedge {C} or posedge {R} or posedge {S}) "
    "if ({R}) {q} <= 0; else if ({S}) {q} <= 1; else {q} <= {D};",
    "latch": "always @* if ({C}) {q} = {D};",
    "low_latch": "always @* if (!{C}) {q} = {D};",
}
_GROUPS = {
    "flop": 'ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; }',
    "falling": 'ff (IQ, IQN) { clocked_on : "!C"; next_state : "D"; }',
    "enabled": 'ff (IQ, IQN) { clocked_on : "C & S"; next_state : "D"; }',
    "clear": 'ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; clear : "R"; }',
    "preset": 'ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; preset : "S"; }',
    "both": 'ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; clear : "R"; preset : "S"; '
    "clear_preset_var1 : L; clear_preset_var2 : H; }",
    "latch": 'latch (IQ, IQN) { enable : "C"; data_in : "D"; }',
    "low_latch": 'latch (IQ, IQN) { enable : "!C"; data_in : "D"; }',
}
_EDGES = "0 r {0} : ? : 0; 1 r {0} : ? : 1; ? n {0} : ? : -; * ? {0} : ? : -;"
_TABLES = {
    "flop": _EDGES.format("? ?") + "? ? * ? : ? : -; ? ? ? * : ? : -;",
    "clear": _EDGES.format("0 ?") + "? ? 1 ? : ? : 0; ? ? (?0) ? : ? : -; ? ? ? * : ? : -;",
    "both": _EDGES.format("0 0") + "? ? 1 ? : ? : 0; ? ? 0 1 : ? : 1; ? ? (?0) 0 : ? : -; ? ? 0 (?0) : ? : -;",
    "latch": "0 1 ? ? : ? : 0; 1 1 ? ? : ? : 1; ? 0 ? ? : ? : -;",
}
_CELLS = {
    "flop": "$_DFF_P_ C={C}",
    "falling": "$_DFF_N_ C={C}",
    "clear": "$_DFF_PP0_ C={C} R={R}",
    "preset": "$_DFF_PP1_ C={C} R={S}",
    "both": "$_DFFSR_PPP_ C={C} R={R} S={S}",
    "latch": "$_DLATCH_P_ E={C}",
    "low_latch": "$_DLATCH_N_ E={C}",
}
_ODD_PORTS = """module odd(.pair({hi, lo}), .top(wide[1]), , shared, .out({y1, y0}));
  input hi, lo; input [1:0] wide; inout shared; output y1, y0;
  xor (y1, hi, wide[1]); and (y0, lo, shared);
endmodule"""
_LATCHES = {"flop": "re", "falling": "fe", "latch": "ah", "low_latch": "al"}


@dataclass
class Design:
    format: str
    inputs: list = field(default_factory=lambda: ["clk", "a", "b", "c", "d"])
    registers: list = field(default_factory=list)
    """(name, kind). The nets on its pins are <name>_D and so on."""
    sites: list = field(default_factory=list)
    """The nets to force, each of which is also the name of a component."""
    watched: list = field(default_factory=list)
    """Expressions that mean the same in Verilog and in an event."""
    undefined: list = field(default_factory=list)
    """Those of them in which an x stands for every value."""
    words: list = field(default_factory=list)
    """Those of a memory, two bits each."""
    ours: list = field(default_factory=list)
    simulated: list = field(default_factory=list)

    def files(self):
        """For retrench: the design first, then any library."""
        if self.format in ("blif", "yosys"):
            head = [".model m", f".inputs {' '.join(self.inputs)}", ".outputs y"]
            return {"m.blif": "\n".join([*head, *self.ours, ".end"])}
        pins = 'pin (D, C, R, S) { direction : input; } pin (Q) { direction : output; function : "IQ"; } '
        pins += 'pin (QN) { direction : output; function : "IQN"; }'
        cells = "\n".join(f"cell ({kind}_cell) {{ {group} {pins} }}" for kind, group in _GROUPS.items())
        library = {"cells.lib": f"library (l) {{ {cells} }}"} if self.format == "liberty" else {}
        return {"m.sv": self._verilog(self.ours)} | library

    def for_simulator(self):
        cells = [
            f"module {kind}_cell(input D, C, R, S, output Q, QN); reg state; wire IQ = state; "
            f"{text.format(q='state', D='D', C='C', R='R', S='S')} buf (Q, IQ); not (QN, IQ); endmodule"
            for kind, text in _ALWAYS.items()
        ]
        return "\n".join([*cells, self._verilog(self.simulated)])

    def _verilog(self, body):
        text = "primitive {0}_table(Q, D, C, R, S); output Q; reg Q; input D, C, R, S; table {1} endtable endprimitive"
        tables = [text.format(*each) for each in _TABLES.items()] * (self.format == "primitives")
        return "\n".join(
            [*tables, _ODD_PORTS, f"module m(input {', '.join(self.inputs)}, output y);", *body, "endmodule"]
        )


def random_design(chance, form):
    return _Builder(chance, form).build()


class _Builder:
    def __init__(self, chance, form):
        self.chance = chance
        self.design = Design(form)
        self.nets = self.design.inputs[1:]
        self.is_blif = form in ("blif", "yosys")
        self.count = 0

    def build(self):
        design, chance = self.design, self.chance
        steps = [self.register] * 4 + [self.logic] * 3
        if design.format == "rtl":
            features = [self.array, self.struct, self.signed, self.case, self.divide, self.pragma, self.memory]
            steps += chance.sample(features, 4) + chance.sample(
                [self.power, self.repeat, self.rom, self.initialiser], 2
            )
        if design.format in ("rtl", "primitives"):
            steps.append(self.odd_ports)
        chance.shuffle(steps)
        for step in steps:
            step()
        self.wire("y", self.nets[-1])
        design.watched += self.nets[4:]
        return design

    def add(self, simulated, ours=None):
        self.design.simulated.append(simulated)
        self.design.ours.append(simulated if ours is None else ours)

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def gate(self, *operands, kind=None):
        """Nothing else reads it yet."""
        net, kind = self.name("n"), kind or self.chance.choice(list(GATES))
        (formula, cover), operands = GATES[kind], operands or self.chance.sample(self.nets, 2)
        primitive, assignment = (
            f"{kind} ({net}, {', '.join(operands)});",
            f"assign {net} = {formula.format(*operands)};",
        )
        text = f"wire {net}; {assignment if self.design.format == 'rtl' else primitive}"
        self.add(text, f".names {' '.join(operands)} {net}\n{cover}" if self.is_blif else None)
        self.design.sites.append(net)
        return net

    def wire(self, net, source):
        text = f"{'' if net == 'y' else f'wire {net}; '}assign {net} = {source};"
        self.add(text, f".conn {source} {net}" if self.is_blif else None)

    def logic(self):
        self.nets.append(self.gate())

    def register(self):
        design, chance = self.design, self.chance
        q, kind = self.name("q"), chance.choice(STORAGE[design.format])
        pins = {pin: f"{q}_{pin}" for pin in "DCRS"}
        clock = self.gate() if "latch" in kind else "clk"
        if clock == "clk" and chance.random() < 0.6:
            clock = self.gate("clk", self.gate(), kind="and")
        for pin, source in zip("DCRS", (self.gate(), clock, self.gate(kind="and"), self.gate()), strict=True):
            self.wire(pins[pin], source)
        design.registers.append((q, kind))
        design.sites.append(f"{q}_f.IQ" if design.format == "liberty" else q)
        behaviour = f"reg {q}_state; wire {q} = {q}_state; {_ALWAYS[kind].format(q=f'{q}_state', **pins)}"
        if design.format == "liberty":
            connections = "".join(f".{pin}({net}), " for pin, net in pins.items())
            self.add(f"wire {q}, {q}_n; {kind}_cell {q}_f ({connections}.Q({q}), .QN({q}_n));")
            self.nets.append(f"{q}_n")
        elif design.format == "primitives":
            self.add(f"wire {q}; {kind}_table ({q}, {', '.join(pins.values())});")
        elif design.format == "blif":
            self.add(behaviour, f".latch {pins['D']} {q} {_LATCHES[kind]} {pins['C']} 2")
        elif design.format == "yosys":
            self.add(behaviour, f".subckt {_CELLS[kind].format(**pins)} D={pins['D']} Q={q}")
        else:
            self.add(behaviour)
        self.nets.append(q)

    def result(self, expression):
        net = self.name("n")
        self.add(f"wire {net} = {expression};")
        self.nets.append(net)

    def vector(self, width):
        return "{" + ", ".join(self.gate() for _ in range(width)) + "}"

    def array(self):
        name, (outer, inner) = self.name("v"), self.chance.choices(["[1:0]", "[0:1]", "[2:1]", "[1:2]"], k=2)
        rows, columns = (sorted(map(int, each[1:-1].split(":"))) for each in (outer, inner))
        self.add(f"wire {outer}{inner} {name}; assign {name} = {self.vector(4)};")
        self.add(f"wire {name}_u {outer};" + "".join(f" assign {name}_u[{row}] = {self.gate()};" for row in rows))
        self.design.watched += [f"{name}{each}[{row}]" for each in ("", "_u") for row in rows]
        self.design.watched.append(f"{name}[{rows[0]}][{columns[1]}]")

    def struct(self):
        name = self.name("s")
        self.add(f"struct packed {{ logic valid; logic [1:0] mode; }} {name}; assign {name} = {self.vector(3)};")
        self.design.watched += [f"{name}.valid", f"{name}.mode", f"{name}.mode[1]"]

    def signed(self):
        a, b = self.name("g"), self.name("g")
        self.add(f"wire signed [2:0] {a} = {self.vector(3)}; wire signed [1:0] {b} = {self.vector(2)};")
        self.design.watched += [f"{a} < 0", f"{a} > {b}", f"{a} == {b}", f"{a} == -1", f"{a} + {b} >= -2"]
        self.result(f"{a} <= {b}")

    def case(self):
        name, selects, data = self.name("r"), [self.gate() for _ in range(2)], [self.gate() for _ in range(3)]
        promises = [("unique", ""), ("(* parallel_case *)", ""), ("", "// synopsys parallel_case"), ("priority", "")]
        before, after = self.chance.choice(promises)
        items = f"{selects[0]}: {name} = {self.chance.choice(data)}; {selects[1]}: {name} = {data[1]};"
        self.add(f"reg {name}; always @* begin {name} = {data[2]}; {before} case (1'b1) {after}\n{items} endcase end")
        self.result(name)

    def divide(self):
        name, source = self.name("w"), self.name("w")
        self.add(f"wire [2:0] {source} = {self.vector(3)}; wire [1:0] {source}_b = {self.vector(2)};")
        formula = self.chance.choice([f"{source} / {source}_b", f"{source} % {source}_b", f"{source}[{source}_b +: 2]"])
        self.add(f"wire [1:0] {name} = {formula};")
        self.design.watched += [f"{name}[0]", f"{name}[1]"]
        self.design.undefined += self.design.watched[-2:]

    def pragma(self):
        """The simulator gets what synthesis would keep."""
        net, (kept, other) = self.name("n"), (self.gate(), self.gate())
        off, on = "synopsys translate_off", "synopsys translate_on"
        text, stays = self.chance.choice(
            [
                (f"/* {off} */ ^ {other} /* {on} */", False),
                (f"\n`ifdef NEVER\n// {off}\n`endif\n ^ {other}\n`ifdef NEVER\n// {on}\n`endif\n", True),
                (f"\n`ifndef NEVER\n// {off}\n`endif\n ^ {other}\n`ifndef NEVER\n// {on}\n`endif\n", False),
                (f"\n// // {off}\n ^ {other}\n// // {on}\n", True),
            ]
        )
        self.add(f"wire {net} = ~{kept} {f'^ {other}' * stays};", f"wire {net} = ~{kept} {text};")
        self.nets.append(net)

    def memory(self):
        name, (first, last) = self.name("mem"), self.chance.choice([(0, 3), (3, 0), (0, 2), (1, 3), (3, 1)])
        self.add(f"wire [1:0] {name}_at = {self.vector(2)}, {name}_d = {self.vector(2)};")
        self.add(f"reg [1:0] {name} [{first}:{last}]; wire [1:0] {name}_q = {name}[{name}_at];")
        self.add(f"always @(posedge clk) {name}[{name}_at] <= {name}_d;")
        self.design.words += [f"{name}[{index}]" for index in range(min(first, last), max(first, last) + 1)]
        self.design.watched += [f"{name}_q[0]", f"{name}_q[1]", self.design.words[-1]]
        self.design.undefined += self.design.watched[-3:-1]

    def power(self):
        name, sign = self.name("p"), self.chance.choice(["", "signed"])
        self.add(f"wire {sign} [2:0] {name}_a = {self.vector(3)}; wire [1:0] {name}_b = {self.vector(2)};")
        base, exponent = self.chance.choice([("{}_a", "{}_b"), ("{}_a", "3"), ("2", "{}_b"), ("3", "{}_b")])
        self.add(f"wire [4:0] {name} = {base.format(name)} ** {exponent.format(name)};")
        self.design.watched.append(name)

    def repeat(self):
        name = self.name("r")
        self.add(f"wire [2:0] {name}_a = {self.vector(3)}; wire [1:0] {name}_n = {self.vector(2)}; reg [2:0] {name};")
        count = self.chance.choice(["2", f"{name}_n"])
        text = f"always @* begin {name} = {name}_a; repeat (COUNT) {name} = {{{name}[1:0], ~{name}[2]}}; end"
        # Icarus 11 never ends a loop whose count is x, as it is at the start.
        self.add(text.replace("COUNT", f"^{name}_n === 1'bx ? 0 : {count}"), text.replace("COUNT", count))
        self.design.watched.append(name)

    def rom(self):
        name, bounds = self.name("rom"), self.chance.choice(["[0:3]", "[3:0]"])
        contents = "".join(f"{name}[{index}] = {self.chance.getrandbits(3)}; " for index in range(4))
        self.add(f"reg [2:0] {name} {bounds}; initial begin {contents}end wire [1:0] {name}_at = {self.vector(2)};")
        self.add(f"wire [2:0] {name}_q = {name}[{name}_at];")
        self.design.watched.append(f"{name}_q")

    def initialiser(self):
        name = self.name("i")
        self.add(f"logic [1:0] {name} = 2'b10; logic {name}_later = a & b; always @* {name}_later = {self.gate()};")
        self.result(f"{name}[1] & {name}_later ^ {name}[0]")

    def odd_ports(self):
        name = self.name("o")
        self.add(f"wire [1:0] {name}; wire {name}_s; buf ({name}_s, {self.gate()});")
        self.add(f"odd {name}_u ({self.vector(2)}, {self.gate()}, , {name}_s, {name});")
        self.design.watched += [f"{name}[0]", f"{name}[1]"]
