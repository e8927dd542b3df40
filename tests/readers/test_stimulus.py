import contextlib
import gzip
import hashlib
import random
import subprocess
import tracemalloc
from pathlib import Path

import pytest
from conftest import NEEDS_YOSYS, program

import retrench
from retrench.readers.stimulus import read_stimulus
from retrench.support.text import digests, recording

GATES = (
    "INPUT(a[0])\nINPUT(a[1])\nINPUT(a[2])\nINPUT(a[3])\nINPUT(En)\nOUTPUT(y)\ny = AND(a[0], a[1], a[2], a[3], En)\n"
)
FLOP = "INPUT(d)\nOUTPUT(q)\nq = DFF(d)\n"
CLOCKED = ".model m\n.inputs clk d\n.outputs q\n.latch d q re clk 0\n.end\n"
HEADER = (
    '$timescale 10 ps $end\n$scope module tb $end\n$var reg 1 ! clk $end\n$var reg 1 " d $end\n$var reg 1 # q $end\n'
)
HEADER += "$upscope $end\n$enddefinitions $end\n"
RUN = HEADER + '#0\n$dumpvars\n0!\n1"\nx#\n$end\n#5\n0"\n1!\n1#\n#10\n0!\n#15\n1!\n0#\n1"\n#20\n0!\n#25\n1!\n'
RUN_ROWS = {"d": "101", "q": "x10"}


@pytest.fixture
def read(save):
    def run(design, name, content=None, clocks=(), **options):
        file = design if "\n" not in design else save("m.blif" if design.startswith(".") else "m.bench", design)
        circuit = retrench.load(file)._model.circuit
        if content is not None:
            save(name, content)
        stimulus = read_stimulus(name, circuit, clocks=[circuit.names[each] for each in clocks], **options)
        run.stimulus, run.notices = stimulus, "\n".join(stimulus.notices)
        return columns(circuit, stimulus)

    return run


def columns(circuit, stimulus):
    """For each bit, its values from the first cycle on. A word has its lowest bit first."""
    rows, found = range(stimulus.cycles), {}
    for n, signal in enumerate(stimulus.inputs):
        found.setdefault(signal, []).append("".join(str(stimulus.applied.row(row) >> n & 1) for row in rows))
    for n, signal in enumerate(stimulus.outputs):
        bits = (str(stimulus.recorded.row(r) >> n & 1) if stimulus.known.row(r) >> n & 1 else "x" for r in rows)
        found.setdefault(signal, []).append("".join(bits))
    return {circuit.signals[signal].name: " ".join(bits) for signal, bits in found.items()}


@pytest.mark.parametrize(
    "text",
    [
        "a[3],a[2],a[1],a[0],En,y\n1,1,0,0,1,0\n0,0,1,0,0,\n",
        "# a En y\nLog of a En y\ny,En,a\n0,1,12\nx,0,2",
        "a;en;Y\r\n0xC;TRUE;FALSE\r\n0x2;FALSE;X\r\n;;\r\n",
        "Tester log, lot 7\n\na[3:0]\tEn\ty\n1100\tH\tL\n# warm\n0010\tL\t-\n",
        "a[0:3],En,y\n4'b0011,1,0\n4'h4,0,z\n",
        "# a(3 downto 2),a[1:0],En,y\n0b11,0,1.0,0\n0,2,0,?\n",
        "a   En y\n-4   1  0\n 2   0  u\n",
        'sep=;\n"a";"En";"y"\n"12";"1";"0"\n"a";"En";"y"\n2;0;\n'.encode("utf-16"),
        gzip.compress("\ufeffa,En,y\n12,1,0\n2,0,\n".encode(), mtime=0),
    ],
)
def test_spellings_of_a_table(read, text):
    assert read(GATES, "t.csv", text) == {"a[0]": "00", "a[1]": "01", "a[2]": "10", "a[3]": "10", "En": "10", "y": "0x"}
    assert not read.notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: the file is empty"),
        ("a,En\n", "t.csv:1: there is no row"),
        ("p,q\n0,1\n", "t.csv:1: the heading lacks the design's inputs 'a', 'En'"),
        ("a[2:0],En\n0,1\n", "lacks the design's input 'a[3]': the width of 'a' is 4, and it has 3"),
        ("a[7:0],En\n0,1\n", "t.csv:1: the width of 'a[7:0]' is 8 in the heading, and 4 in the design"),
        ("a,En\n1,1\n16,1\n", "t.csv:3: '16' does not fit 'a', whose width is 4"),
        ("a,En\n8'h1,1\n", "t.csv:2: '8'h1' has 8 bits"),
        ("a,En\n010,1\n", "t.csv:2: '010' has 3 digits"),
        ("a,En\n1010,1\n10,1\n", "t.csv:3: 'a' mixes binary ('1010', line 2) and decimal ('10', line 3)"),
        ("a,En\n1,2\n", "'2' does not fit 'En'"),
        ("a,En\n1,maybe\n", "t.csv:2: 'En' is 'maybe'"),
        ("a,En\n#N/A,1\n", "t.csv:2: 'a' is '#N/A'"),
        ("a,En\n-,-\n1,1\n", "t.csv:2: the input 'a' has no value"),
        ("a,En\n1,1\na,En,y\n1,1,0\n", "t.csv:2: this row stands above the heading in line 3"),
        ("a,En\n1,\n", "t.csv:2: the input 'En' has no value"),
        ("a,En,y\n1,1,0\n1,1", "t.csv:3: this row has 2 cells, and the heading has 3; is the file truncated?"),
        ("a,En\n1,1,0\n", "t.csv:2: this row has 3 cells"),
        ("a,En,a[1]\n1,1,0\n", "t.csv:1: 'a[1]' has a column already"),
        (gzip.compress(b"a,En\n" + b"1,1\n" * 99, mtime=0)[:-12], "t.csv: the file is truncated"),
    ],
)
def test_bad_tables(read, text, message):
    with pytest.raises(retrench.InputError) as caught:
        read(GATES, "t.csv", text)
    assert message in str(caught.value)


def test_notices_of_a_table(read):
    assert read(GATES, "t.csv", "time,a,En\n0,1,1\n5,1x10,1\n9,1,z\n", cycles=5)["a[2]"] == "000"
    assert read.notices.split("\n") == [
        "t.csv:1: notice: these columns are no ports of the design, and are not used: 'time'",
        "t.csv: notice: an x or z on an input counts as 0: 'a', 'En', in 2 cycles from cycle 1 (line 3)",
        "t.csv: warning: it has only 3 of the 5 cycles that --cycles asks for",
    ]


@pytest.mark.parametrize(("design", "clocks"), [(CLOCKED, ["clk"]), (FLOP, [])])
def test_a_row_is_a_whole_cycle(read, design, clocks):
    assert read(design, "t.csv", "clk,d\n0,1\n0,0\n", clocks) == {"d": "10"}
    with pytest.raises(retrench.InputError, match=r"t\.csv:3: the clock 'clk' changes"):
        read(design, "t.csv", "clk,d\n0,1\n1,1\n", clocks)


def test_a_port_that_is_both_has_two_columns(read):
    assert read("INPUT(a)\nOUTPUT(a)\n", "t.csv", "a,a\n0,1\n") == {"a": "0 1"}


def test_words_and_labels(read, save):
    text = "enum Mode { off, slow, fast } component C { input m: Mode; output y: bit; nominal { y = m == fast; } }"
    save("m.rnet", text + "block B { input m: Mode; input n: bits(2); output y: bit; c: C(m) -> y; }")
    assert read("m.rnet", "t.csv", "m,n\nfast,1\nslow,3\n") == {"m": "01 10", "n": "11 01"}


@pytest.fixture(params=["vcd", "vcd.gz", "fst", "fst.gz", "fst packed"])
def waveform(request, save):
    def write(text):
        name = save("w.vcd", text)
        if request.param.startswith("fst"):
            subprocess.run(
                [program("vcd2fst"), *["-c"] * ("packed" in request.param), name, name := "w.fst"],
                check=True,
                capture_output=True,
            )
        return save(f"{name}.gz", gzip.compress(Path(name).read_bytes())) if ".gz" in request.param else name

    return write


def test_values_are_those_just_before_the_edge(read, waveform):
    with recording() as files:
        assert read(CLOCKED, name := waveform(RUN), clocks=["clk"]) == RUN_ROWS
    assert read.stimulus.place(1) == "time 150 ps"
    assert digests(files)[name] == hashlib.sha256(Path(name).read_bytes()).hexdigest()
    assert read(CLOCKED, name, clocks=["clk"], cycles=2) == {"d": "10", "q": "x1"}


def test_a_format_with_no_clock_pin(read, waveform):
    assert read(FLOP, waveform(RUN)) == RUN_ROWS
    assert "'clk' is taken as the clock" in read.notices
    name = waveform(RUN.replace("clk", "tick"))
    assert read(FLOP, name, clock=["tick"]) == read(FLOP, name, clock=["tb.tick"]) == RUN_ROWS
    with pytest.raises(retrench.InputError, match="name it with --clock"):
        read(FLOP, name)


def test_ghdl_and_a_vector_at_each_change(read, waveform):
    text = "$timescale\n1 fs\n$end\n$scope module t $end\n$var reg 4 ! a[3:0] $end\n$var reg 1 % en $end\n"
    text += "$var reg 1 & y $end\n$upscope $end\n$enddefinitions $end\n#0\nbUUUU !\nU%\nU&\n#5\nbHH1H !\nH%\n#6\n1&\n"
    text += "#7\n1%\n#10\nb0L1Z !\n#11\nL&\n#20\n0%\nW&\n"
    if "fst" in waveform(text):  # vcd2fst drops VHDL's levels of a lone bit.
        text = text.replace("H%", "1%").replace("L&", "0&").replace("W&", "x&")
    expected = {"a[0]": "100", "a[1]": "111", "a[2]": "100", "a[3]": "100", "En": "110", "y": "10x"}
    assert read(GATES, waveform(text)) == expected
    assert "counts as 0" in read.notices
    assert ("the order of the bits of 'a'" in read.notices) == ("fst" in waveform(text))


@pytest.mark.parametrize("declared", ["3:0", "0:3"])
def test_a_bus_that_is_dumped_bit_by_bit(read, save, waveform, declared):
    save("m.v", f"module m(input [{declared}] a, input En, output y); and g(y, a[0], En); endmodule")
    text = "$timescale 1ns $end\n$scope module t $end\n" + "".join(
        f"$var wire 1 {c} a [{n}] $end\n" for n, c in enumerate("abcd")
    )
    text += "$var wire 1 e En $end\n$upscope $end\n$enddefinitions $end\n#0\n1a\n0b\n0c\n0d\n1e\n#1\n1c\n#2\n"
    assert read("m.v", waveform(text)) == {"a[0]": "11", "a[1]": "00", "a[2]": "01", "a[3]": "00", "En": "11"}


def test_scopes(read, waveform):
    inner = "".join(
        f"$scope module {n} $end\n$var reg 1 ! clk $end\n$var reg 1 {c} d $end\n$upscope $end\n"
        for n, c in ('u"', "v#")
    )
    name = waveform(RUN.replace('$var reg 1 " d $end\n$var reg 1 # q $end\n', inner))
    with pytest.raises(retrench.InputError, match=r"several scopes .* 'tb\.u', 'tb\.v'\. Name one with --scope"):
        read(CLOCKED, name, clocks=["clk"])
    assert read(CLOCKED, name, clocks=["clk"], scope="tb.u") == {"d": "101"}
    assert read(CLOCKED, name, clocks=["clk"], scope="v") == {"d": "010"}
    with pytest.raises(retrench.InputError, match="the scope 'tb' lacks the design's input 'd'"):
        read(CLOCKED, name, clocks=["clk"], scope="tb")
    with pytest.raises(retrench.InputError, match=r"no scope 'w'; the design's inputs are in 'tb\.u'"):
        read(CLOCKED, name, clocks=["clk"], scope="w")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RUN.replace('1 " d', '2 " d'), "w.vcd:4: the width of 'd' is 2 in the scope 'tb', and 1 in the design"),
        (RUN.replace("1!", "0!"), "w.vcd: the clock 'clk' has no rising edge"),
        (RUN.replace(" clk ", " c "), "lacks the design's clock 'clk'"),
        (RUN[:70], "w.vcd:4: the file is truncated"),
        (HEADER + "#0\n$dumpvars\n0!\n", "w.vcd:10: the file is truncated: it ends in '$dumpvars'"),
        (RUN + "#3", "w.vcd:28: the file is truncated"),
        (RUN + "b10", "w.vcd:28: the file is truncated"),
        (RUN + "1", "w.vcd:28: the file is truncated"),
        (RUN + "#3\n", "w.vcd:28: '#3' is no time from 25 up"),
        (RUN + "1%\n", "w.vcd:28: no variable has the code '%'"),
        (RUN + 'b11 "\n', "'d' has a width of 1, and the value '11' at time 250 ps"),
        (RUN + "#30\n$dumpoff\nx!\n$end\n#90\n$dumpon\n0!\n$end\n#95\n1!\n", "a gap in the run before time 950 ps"),
        ("d,q\n0,1\n", "w.vcd:1: this is not VCD"),
    ],
)
def test_bad_waveforms(read, text, message):
    with pytest.raises(retrench.InputError) as caught:
        read(CLOCKED, "w.vcd", text, ["clk"])
    assert message in str(caught.value)


def test_clocks_must_tick_together(read):
    with pytest.raises(retrench.InputError, match="the clock 'clk' rises without 'd' at time 50 ps"):
        read(CLOCKED, "w.vcd", RUN, ["clk", "d"])


def test_a_file_that_is_cut_never_gives_a_wrong_row(read, waveform, save):
    whole = Path(name := waveform(RUN)).read_bytes()
    for end in range(0, len(whole), 1 if name == "w.vcd" else 17):
        with contextlib.suppress(retrench.InputError):
            found = read(CLOCKED, name, whole[:end], ["clk"])
            assert name == "w.vcd" and all(RUN_ROWS[port].startswith(found[port]) for port in RUN_ROWS)


def test_only_the_ports_are_kept(read, save):
    noise = f"b{'10' * 2000} %\n"
    cycles = "".join(f"#{2 * n}\n0!\n{noise}#{2 * n + 1}\n1!\n" for n in range(2500))
    save("w.vcd", HEADER.replace("$upscope", "$var reg 4000 % wide $end\n$upscope") + cycles)
    tracemalloc.start()
    try:
        assert read(CLOCKED, "w.vcd", clocks=["clk"])["d"] == "0" * 2500
        assert tracemalloc.get_traced_memory()[1] < len(cycles) / 3
    finally:
        tracemalloc.stop()


@NEEDS_YOSYS
@pytest.mark.parametrize("ending", ["vcd", "fst"])
def test_a_waveform_of_icarus_matches_its_printed_table(read, save, ending):
    design = "module m(input clk, input [0:3] up, input [5:2] off, input [1:0][1:0] lane, output reg [3:0] q);\n"
    save("m.sv", design + "always @(posedge clk) q <= up + off + lane; endmodule\n")
    chance = random.Random(1)
    steps = "".join(f"v = {chance.getrandbits(12)}; #1 $display(FORMAT); clk = 1; #1 clk = 0;\n" for _ in range(20))
    steps = steps.replace("FORMAT", '"%b,%0d,0x%h,%b", v[3:0], v[7:4], v[11:8], q')
    bench = "module tb; reg clk = 0; reg [11:0] v; wire [3:0] q; m dut(clk, v[3:0], v[7:4], v[11:8], q);\n"
    save(
        "tb.sv",
        f'{bench}initial begin $dumpfile("w.{ending}"); $dumpvars; $display("up,off,lane,q");\n{steps}end endmodule',
    )
    subprocess.run([program("iverilog"), "-g2012", "tb.sv", "m.sv"], check=True)
    printed = subprocess.run([program("vvp"), "a.out", f"-{ending}"], check=True, capture_output=True).stdout
    expected = read("m.sv", "t.csv", printed, ["clk"])
    assert read("m.sv", f"w.{ending}", clocks=["clk"]) == expected
    assert len(set(expected.values())) == 16
    assert expected["up[3]"] == "".join(line[3] for line in printed.decode().splitlines()[-20:])
