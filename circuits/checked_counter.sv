// A counter with a parity bit, and the assertions that its designer wrote. Each label is an event.
//
//   retrench cuts circuits/checked_counter.sv --tle 'counts_A && !alarm' --cycles 4 --reset '!rst_n' --max-order 1

module checked_counter(input clk, rst_n, step, output logic [2:0] count, output alarm);
  logic parity;
  wire [2:0] following = count + 3'(step);

  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) {count, parity} <= 0;
    else {count, parity} <= {following, ^following};

  assign alarm = parity != ^count;

  default clocking @(posedge clk); endclocking
  default disable iff (!rst_n);

  counts_A: assert property (step |=> count == $past(count) + 3'd1);
  holds_A: assert property (!step |=> $stable(count));
  slow_M: assume property (step |=> !step);
endmodule
