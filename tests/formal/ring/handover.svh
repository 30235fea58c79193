// The ring's shell: its side of the contract, and lemmas about its state. An assertion named
// lemma_* is proved like any other. It lets induction start from any state that keeps it.
`define RING
`include "counts.svh"
  localparam FRAME = 2 * Z / BUS_WIDTH;  // beats
  localparam FINISHING = Z + (TRANSPOSING > 4 ? TRANSPOSING : 4);  // cycles to store and check
  wire decoding = loaded != unloaded && finished == unloaded;

  wire idle;  // <- loader.idle
  wire taking;  // <- loader.taking
  wire padding;  // <- loader.padding
  wire dropping;  // <- loader.dropping
  wire closing;  // <- loader.closing
  wire [$clog2(FRAME)-1:0] entered;  // <- loader.count
  wire enters_last;  // <- loader.last
  wire writing;  // <- unloader.output_ram__write_en
  wire [5:0] writing_at;  // <- unloader.output_ram__write_addr
  wire reading;  // <- unloader.sender.reading
  wire [$clog2(FRAME)-1:0] fetched;  // <- unloader.sender.count
  wire fetches_last;  // <- unloader.sender.last
  wire [2:0] valid;  // <- unloader.sender.valid_past
  wire last_1;  // <- unloader.sender.last_1
  wire last_2;  // <- unloader.sender.last_2

  reg [FINISHING:0] recent = 0;  // the past of `begins`
  always @(posedge clk) recent <= rst ? 0 : {recent, begins};
  wire [FINISHING:0] is_apart;
  for (genvar age = 0; age <= FINISHING; age++) begin : each
    assign is_apart[age] = !recent[age] || (Z - 1)'(recent >> age + 1) == 0;
  end

  // The sender's four stages, the latest lowest. They hold a run of beats of one frame.
  wire [3:0] stages = {valid, reading}, lasts = {m_last, last_2, last_1, fetches_last} & stages;
  wire sending = stages != 0;

  always @* begin
    finishes_in_time: assert ((finished != was_finished) == recent[FINISHING]);

    lemma_loader_has_one_state: assert (
        $countones({idle, taking, padding, dropping, closing}) == 1);
    lemma_loader_has_room: assert (idle || loaded == was_loaded && in_input < BUFFERS);
    lemma_loader_counts: assert (
        entered < FRAME && enters_last == (entered == FRAME - 1)
        && (taking || padding == (entered != 0)));
    lemma_frames_begin_apart: assert (
        &is_apart && storing < Z && recent[Z-2:0] == (storing == 0 ? 0 : 1 << Z - 1 - storing));
    lemma_unfinished_frames_are_recent: assert (3'(begun - was_finished) == $countones(recent));
    lemma_store_counts: assert (
        recent[TRANSPOSING+:Z] == (writing ? 1 << writing_at[4:0] : 0)
        && (!writing || writing_at[4:0] < Z));
    lemma_sender_has_a_frame: assert (!sending || unloaded == was_unloaded && unsent != 0);
    lemma_sender_counts: assert (fetched < FRAME && fetches_last == (fetched == FRAME - 1));
    lemma_beats_are_in_a_run: assert (
        reading ? valid == (fetched < 3 ? (1 << fetched) - 1 : 7) && lasts[3:1] == 0
                : fetched == 0 && lasts == (stages & -stages)
                  && stages == 4'(lasts * ((1 << (FRAME < 4 ? FRAME : 4)) - 1)));
  end
