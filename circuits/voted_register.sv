// A setting that is kept in three copies, and read through a vote.
//
//   retrench cuts circuits/voted_register.sv --tle 'wrong(q)' --only 'r?' --assume 'ra == rb && rb == rc'
module voted_register #(
    parameter int WIDTH = 2,
    // Between writes, whether each copy reloads the vote or keeps what it has.
    parameter bit REFRESH = 0
) (
    input  logic clk, rst_n, write,
    input  logic [WIDTH-1:0] d,
    output logic [WIDTH-1:0] q
);
  logic [WIDTH-1:0] ra, rb, rc;

  assign q = ra & rb | rb & rc | ra & rc;

  always_ff @(posedge clk)
    if (!rst_n) {ra, rb, rc} <= '0;
    else if (write) {ra, rb, rc} <= {3{d}};
    else if (REFRESH) {ra, rb, rc} <= {3{q}};
endmodule
