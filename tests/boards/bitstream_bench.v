// Sends request.hex to the pins of an unpacked iCEBreaker bitstream at 1 Mbaud, and prints the reply.
`timescale 1ns / 1ps

// The clock follows from the dividers that are in the bitstream, and from the 12 MHz oscillator.
module pll_model #(
  parameter FEEDBACK_PATH = "", DELAY_ADJUSTMENT_MODE_FEEDBACK = "", PLLOUT_SELECT = "",
  parameter DELAY_ADJUSTMENT_MODE_RELATIVE = "", SHIFTREG_DIV_MODE = 0, FDA_FEEDBACK = 0,
  parameter FDA_RELATIVE = 0, DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, ENABLE_ICEGATE = 0,
  parameter TEST_MODE = 0
) (
  input PACKAGEPIN, EXTFEEDBACK, BYPASS, RESETB, LATCHINPUTVALUE, SDI, SCLK,
  input [7:0] DYNAMICDELAY,
  output PLLOUTCORE, SDO,
  output reg PLLOUTGLOBAL = 0,
  output reg LOCK = 0
);
  localparam real HALF_NS = 500.0 / 12 * (DIVR + 1.0) * 2.0 ** DIVQ / (DIVF + 1.0);
  always #(HALF_NS) PLLOUTGLOBAL = RESETB && !BYPASS && !PLLOUTGLOBAL;
  assign PLLOUTCORE = PLLOUTGLOBAL;
  initial #5000 LOCK = 1;
endmodule

module bitstream_bench;
  parameter BYTES = 1;
  reg rx = 1;
  wire tx;
  rcq_shell board (.uart_0__rx__io(rx), .uart_0__tx__io(tx));

  reg [7:0] request[0:BYTES-1];
  reg [9:0] outgoing;
  integer sent, i;
  initial begin
    $readmemh("request.hex", request);
    #20000;
    for (sent = 0; sent < BYTES; sent = sent + 1) begin
      outgoing = {1'b1, request[sent], 1'b0};
      for (i = 0; i < 10; i = i + 1) begin
        rx = outgoing[i];
        #1000;
      end
    end
    repeat (3000) #1000;
    $finish;
  end

  reg [7:0] incoming;
  always @(negedge tx) begin
    #500;
    repeat (8) #1000 incoming = {tx, incoming[7:1]};
    #1000 if ($time > 20000) $display("byte %0d", incoming);
  end
endmodule
