// Two copies of an ALU run in lockstep, and a comparator raises an alarm when they differ.
// The copies share their opcode buffers, and one more buffer drives each result bit after the comparison.
// A fault in either place corrupts the result in silence, and the fault tree finds both.
//
//   retrench cuts circuits/lockstep_alu.v --tle 'wrong(result) && !alarm' --max-order 1
//   retrench tree circuits/lockstep_alu.v --tle 'wrong(result) && !alarm' --black-box 'alu_*' --black-box check

module lockstep_alu #(parameter WIDTH = 4) (
    input  [1:0]       op,
    input  [WIDTH-1:0] a, b,
    output [WIDTH-1:0] result,
    output             alarm
);
  wire [1:0]       opcode;
  wire [WIDTH-1:0] main, shadow;

  buf op_buffer[1:0] (opcode, op);
  alu #(WIDTH) alu_main   (.op(opcode), .a(a), .b(b), .y(main));
  alu #(WIDTH) alu_shadow (.op(opcode), .a(a), .b(b), .y(shadow));
  comparator #(WIDTH) check (.a(main), .b(shadow), .differ(alarm));
  buf driver[WIDTH-1:0] (result, main);
endmodule

module alu #(parameter WIDTH = 4) (
    input      [1:0]       op,
    input      [WIDTH-1:0] a, b,
    output reg [WIDTH-1:0] y
);
  always @* begin
    case (op)
      2'd0:    y = a + b;
      2'd1:    y = a - b;
      2'd2:    y = a & b;
      default: y = a ^ b;
    endcase
  end
endmodule

module comparator #(parameter WIDTH = 4) (
    input  [WIDTH-1:0] a, b,
    output             differ
);
  wire [WIDTH-1:0] unequal;

  xor compare[WIDTH-1:0] (unequal, a, b);
  assign differ = |unequal;
endmodule
