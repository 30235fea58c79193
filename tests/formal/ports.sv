// The output obeys AXI4-Stream, and its frames are whole. Nothing is assumed of any input: the source
// may break the protocol, and a reset may come at any time.
`define SHELL assert
`define ENGINE assume
module ports #(parameter BUS_WIDTH = 1, OUTPUT_BYTES = 1, BEATS = 1) (
`include "decoder.svh"
`include "handover.svh"

  reg was_reset = 1, was_stalled = 0;
  reg [$clog2(BEATS+1)-1:0] beats = 0;
  reg [8*OUTPUT_BYTES:0] last_beat = 0;
  reg [23:0] last_labels = 0;

  always @(posedge clk) begin
    was_reset <= rst;
    was_stalled <= m_valid && !m_ready && !rst;
    last_beat <= {m_last, m_data};
    last_labels <= {m_id, m_user};
    if (beat_out) beats <= m_last ? 0 : beats + 1;
    if (rst) beats <= 0;
  end

  always @* begin
    if (was_reset) quiet_after_reset: assert (!m_valid && !s_ready);
    if (was_stalled) valid_holds: assert (m_valid);
    if (was_stalled) beat_holds: assert ({m_last, m_data} == last_beat);
    if (was_stalled || beats != 0) labels_hold: assert ({m_id, m_user} == last_labels);
    if (m_valid) frames_are_whole: assert (m_last == (beats == BEATS - 1));
  end
`ifdef RING
`include "ports_lemmas.svh"
`endif
endmodule
