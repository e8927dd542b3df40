// A motor drive that limits its torque, and brakes when it runs too fast. Two channels do that in lockstep. The limit
// comes over an active-low bus, which has parity. circuits/motor_drive_case.toml is its safety case.
//
//   retrench fmeda circuits/motor_drive.v --hazard 'torque: wrong(torque)' --hazard 'brake: wrong(brake)' --alarm mismatch

module receiver(input [4:0] bus_n, output [3:0] limit, output error);
  wire parity;
  assign {parity, limit} = ~bus_n;
  assign error = ^{parity, limit};
endmodule

module channel(input [3:0] demand, speed, limit, output [3:0] torque, output brake);
  wire [3:0] wanted = demand - (speed >> 1);
  assign torque = wanted < limit ? wanted : limit;
  assign brake = speed > limit;
endmodule

module comparator(input [4:0] a, b, output differ);
  assign differ = a != b;
endmodule

module motor_drive(input [4:0] bus_n, input [3:0] demand, speed, output [3:0] torque, output brake, mismatch, bus_error);
  wire [3:0] limit, other_torque;
  wire other_brake;

  receiver bus(bus_n, limit, bus_error);
  channel main(demand, speed, limit, torque, brake);
  channel shadow(demand, speed, limit, other_torque, other_brake);
  comparator check({torque, brake}, {other_torque, other_brake}, mismatch);
endmodule
