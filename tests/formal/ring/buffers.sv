// The shell writes each frame into its own buffer, and only once the frame before has left that.
// Nothing is assumed of any input.
`define SHELL assert
`define ENGINE assume
module buffers #(parameter BUS_WIDTH = 1, OUTPUT_BYTES = 1) (
`include "decoder.svh"
`include "handover.svh"

  localparam GROUPS = BUS_WIDTH == 1 ? 2 : 1;

  // An address is {buffer, word}. All the groups of the input buffer share one.
  wire [GROUPS-1:0] loading;  // <- loader.write_2
  wire [5:0] loading_at;  // <- loader.input0_ram__write_addr
  wire [5:0] reading_at;  // <- unloader.output_ram__read_addr

  reg [2:0] stored = 0;
  reg frame_left = 0;
  reg [1:0] was_reset = 3;
  always @(posedge clk) begin
    stored <= stored + (writing && writing_at[4:0] == Z - 1);
    frame_left <= beat_out && m_last;
    was_reset <= {was_reset, rst};
    if (rst) {stored, frame_left} <= 0;
  end

  always @* begin
    if (loading != 0)
      input_is_not_overwritten: assert (in_input <= (loading_at[5] ^ was_released[0]));
    // A reset does not stop the two words that are on their way, but it frees both buffers.
    if (loading != 0 && was_reset == 0) loads_in_turn: assert (loading_at[5] == was_loaded[0]);
    if (writing)
      output_is_not_overwritten: assert (writing_at[5] == stored[0] && 3'(stored - unloaded) < BUFFERS);
    if (finished != was_finished) finishes_what_is_stored: assert (was_finished != stored);
    sends_the_oldest: assert (reading_at[5] == unloaded[0]);
    frees_what_has_left: assert ((unloaded != was_unloaded) == frame_left);

    lemma_unstored_frames_are_recent: assert (
        3'(begun - stored) == $countones(recent[TRANSPOSING+Z-1:0]) && writing_at[5] == stored[0]);
  end
endmodule
