// A test of delayed_lockstep.v. It adds only even steps, so it leaves some faults unseen. From the root of the project:
//
//   iverilog -o bench.vvp circuits/delayed_lockstep_bench.v circuits/delayed_lockstep.v && vvp bench.vvp
//   retrench cuts circuits/delayed_lockstep.v --tle 'wrong(total)' --stimulus circuits/runs/delayed_lockstep.vcd

module bench;
  reg clk = 0;
  reg [3:0] step = 0;
  wire [3:0] total;
  wire alarm;
  integer seed = 1;

  delayed_lockstep dut(clk, step, total, alarm);

  initial begin
    $dumpfile("circuits/runs/delayed_lockstep.vcd");
    $dumpvars(1, dut.clk, dut.step, dut.total, dut.alarm);
    repeat (100) begin
      step = $random(seed) & 4'b1110;
      #5 clk = 1;
      #5 clk = 0;
    end
  end
endmodule
