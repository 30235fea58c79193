// The contract between a ring decoder's shell (its loader, its unloader and the ids between them)
// and its engine (the turns and the cores). Each half is proved with the other cut out and replaced
// by its side of this contract. `SHELL and `ENGINE are each `assert or `assume.
// The sizes are those of `small_ring`, and TRANSPOSING is its plan's.
  localparam Z = 23, BUFFERS = 2, CORES = 2;
  localparam TRANSPOSING = BUS_WIDTH - 1 + ($clog2(BUS_WIDTH) + 1) / 2;

  // The counts of frames, in the order in which a frame passes them.
  wire [2:0] loaded;  // <- loader__loaded
  wire [2:0] released;  // <- turns__released
  reg [2:0] begun = 0;  // to enter the unloader
  wire [2:0] finished;  // <- unloader__finished
  wire [2:0] unloaded;  // <- unloader__unloaded
  wire begins;  // <- unloader__begins

  reg [2:0] was_loaded = 0, was_released = 0, was_finished = 0, was_unloaded = 0;
  reg [4:0] storing = 0;  // the steps that are still to come of the frame that last began
  always @(posedge clk) begin
    {was_loaded, was_released} <= {loaded, released};
    {was_finished, was_unloaded} <= {finished, unloaded};
    begun <= begun + begins;
    storing <= begins ? Z - 1 : storing - (storing != 0);
    if (rst) {was_loaded, was_released, was_finished, was_unloaded, begun, storing} <= 0;
  end

  wire [2:0] in_input = was_loaded - was_released, in_cores = was_released - begun;
  wire [2:0] in_output = begun - was_unloaded;
  wire [2:0] unsent = was_finished - was_unloaded;

  always @* begin
    lemma_counts_keep_order: assert (
        in_input <= BUFFERS && in_cores <= CORES && in_output <= BUFFERS && unsent <= in_output);
    if (loaded != was_loaded)
      loads_a_free_buffer: `SHELL (loaded == was_loaded + 3'd1 && in_input < BUFFERS);
    if (released != was_released) releases_what_was_loaded:
      `ENGINE (released == was_released + 3'd1 && in_input != 0 && in_cores < CORES);
    if (begins) gives_what_it_holds: `ENGINE (in_cores != 0 && storing == 0);
    if (begins) gives_to_a_free_buffer: `ENGINE (in_output < BUFFERS);
    if (finished != was_finished)
      finishes_what_has_begun: `SHELL (finished == was_finished + 3'd1 && was_finished != begun);
    if (unloaded != was_unloaded) unloads_what_is_finished:
      `SHELL (unloaded == was_unloaded + 3'd1 && was_unloaded != was_finished);
  end
