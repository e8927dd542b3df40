module pair (input a, b, c, output y, alarm);
  wire main, shadow;
  unit u_main   (.a(a), .b(b), .c(c), .y(main));
  unit u_shadow (.a(a), .b(b), .c(c), .y(shadow));
  assign y = (main & c) | (a & ~c);
  assign alarm = main ^ shadow;
endmodule

module unit (input a, b, c, output y);
  wire t = (a & b) ^ c;
  assign y = t & (a | c);
endmodule
