// Every frame is answered exactly once, in order, and in bounded time. The source keeps AXI4-Stream's
// rule, and that is all: a frame may have any length, limit and code index.
`define SHELL assert
`define ENGINE assume
module frames #(parameter BUS_WIDTH = 1, OUTPUT_BYTES = 1, ROOM = 2, ANSWER = 1, ACCEPT = 1) (
    input watch,  // picks the frame to follow. The prover tries every choice.
`include "decoder.svh"
`include "handover.svh"

  reg was_stalled = 0;
  reg [24:0] last_offer = 0;
  always @(posedge clk) begin
    was_stalled <= s_valid && !s_ready && !rst;
    last_offer <= {s_last, s_id, s_user};
  end
  always @* if (was_stalled) assume (s_valid && {s_last, s_id, s_user} == last_offer);

  reg in_frame = 0, watching = 0;
  reg [$clog2(ROOM+2)-1:0] owed = 0, ahead = 0;
  reg watched_id = 0;  // One bit is enough, since the prover also chooses the ids.
  reg [$clog2(ANSWER+2)-1:0] unanswered = 0;
  reg [$clog2(ACCEPT+2)-1:0] refused = 0;
  wire frame_out = beat_out && m_last;

  always @(posedge clk) begin
    if (beat_in) in_frame <= !s_last;
    owed <= owed + (beat_in && s_last) - frame_out;
    if (watching && frame_out) {watching, ahead} <= {ahead != 0, ahead - 1'b1};
    if (!watching && watch && beat_in && !in_frame) begin
      watching <= 1;
      ahead <= owed - frame_out;
      watched_id <= s_id[0];
    end
    // The engine's time comes on top of these, and has its own bound.
    // Neither count looks at m_ready, so the core does not wait for it before it offers a beat.
    unanswered <= owed != 0 && !m_valid && !decoding ? unanswered + 1 : 0;
    refused <= s_valid && !s_ready && owed == 0 ? refused + 1 : 0;
    if (rst) {in_frame, watching, owed, unanswered, refused} <= 0;
  end

  always @* begin
    if (m_valid) no_answer_unasked: assert (owed != 0);
    if (m_valid && watching && ahead == 0) in_order: assert (m_id[0] == watched_id);
    within_room: assert (owed <= ROOM);
    answers_in_time: assert (unanswered <= ANSWER);
    accepts_in_time: assert (refused <= ACCEPT);
  end
`ifdef RING
`include "frames_lemmas.svh"
`endif
endmodule
