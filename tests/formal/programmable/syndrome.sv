// The checker gives each request one verdict, within LONGEST cycles, whichever rows fail.
`define SCHEDULER assume
`define CHECKER assert
module syndrome #(parameter BUS_WIDTH = 1, OUTPUT_BYTES = 1, LONGEST = 1) (
`include "decoder.svh"
  wire finishing;  // <- checker_unit__result__enable
  wire finishing_buffer;  // <- checker_unit__result__address
`include "checks.svh"

  (* anyconst *) reg watched;
  reg [$clog2(LONGEST+2)-1:0] age = 0;
  always @(posedge clk) age <= owed[watched] && !rst ? age + 1 : 0;
  always @* judges_in_time: assert (age <= LONGEST);
endmodule
