// The contract between a core's shell (its loader and unloader) and its engine (all the rest).
// Whole, a core has too many states for the prover. So each half is proved with the other cut out
// and replaced by its side of this contract. `SHELL and `ENGINE are each `assert or `assume.
  wire [1:0] loaded;  // <- loader__loaded
  wire finishing;  // <- checker_unit__result__enable
  wire finishing_buffer;  // <- checker_unit__result__address

  reg [1:0] handed = 0;  // counts the frames handed to the engine
  reg [1:0] pending = 0;  // for each of the two buffers, whether the engine has its frame
  reg oldest = 0;  // the buffer of the next frame to leave
  wire decoding = pending[oldest];

  always @(posedge clk) begin
    handed <= loaded;
    if (finishing) pending[finishing_buffer] <= 0;
    if (loaded != handed) pending[handed[0]] <= 1;
    if (beat_out && m_last) oldest <= !oldest;
    if (rst) {handed, oldest} <= 0;
    if (rst) pending <= 0;
  end

  always @* begin
    if (loaded != handed)
      hands_over_a_free_buffer: `SHELL (loaded == handed + 2'd1 && !pending[handed[0]]);
    if (finishing) finishes_once: `ENGINE (pending[finishing_buffer]);
  end
