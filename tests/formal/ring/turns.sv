// The engine gives back the frames in the order in which it took them, and in bounded time,
// whatever their limits and whenever they settle. It frees a buffer only once a core has read it.
`define SHELL assume
`define ENGINE assert
module turns #(
    parameter BUS_WIDTH = 1, OUTPUT_BYTES = 1,
    TURNS = 1  // the most that the oldest frame needs, once there is room for it
) (
`include "decoder.svh"
`include "counts.svh"

  localparam REPLY = TRANSPOSING + 3;  // the cycles from a word's read until a core takes it
  wire start;  // <- turns__start
  wire [5:0] address;  // <- turns__address
  wire took0;  // <- ring0__took
  wire took1;  // <- ring1__took
  wire gave0;  // <- ring0__gave
  wire gave1;  // <- ring1__gave
  wire unloading0;  // <- ring0.control__unloading
  wire unloading1;  // <- ring1.control__unloading
  wire loading0;  // <- ring0.control__loading
  wire loading1;  // <- ring1.control__loading
  wire done0;  // <- ring0.control.done
  wire done1;  // <- ring1.control.done
  wire iteration0;  // <- ring0.control__iteration
  wire iteration1;  // <- ring1.control__iteration
  wire limit0;  // <- ring0.control.limit
  wire limit1;  // <- ring1.control.limit
  wire [2:0] counted;  // <- turns__taken
  wire [2:0] collected;  // <- turns.collected
  wire [1:0] filling;  // <- turns.filling
  wire [1:0] emptying;  // <- turns.emptying
  wire [1:0] loading = {loading1, loading0}, done = {done1, done0};
  wire [1:0] iteration = {iteration1, iteration0}, limit = {limit1, limit0};
  wire [1:0] took = {took1, took0}, gave = {gave1, gave0};

  // Frame n goes to core n mod 2, and must come back from it.
  reg [2:0] taken = 0, read = 0;
  reg [1:0] holds = 0, gave_lately = 0;
  reg oldest = 0, just_took = 0;
  wire [1:0] occupied = holds & ~gave | took, running = occupied & ~loading & ~done;
  always @(posedge clk) begin
    taken <= taken + (took != 0);
    oldest <= oldest ^ gave != 0;
    holds <= occupied;
    just_took <= took != 0;
    gave_lately <= {gave_lately, gave != 0};
    if (rst) {taken, oldest, just_took, holds, gave_lately} <= 0;
  end

  wire [2:0] given = collected + gave_lately[0], inside_cores = taken - given;

  // What this turn and the last have read: which buffer, and whether the next frame was in it.
  reg [4:0] word = Z;
  reg [1:0] buffer = 0, was_whole = 0;
  always @(posedge clk) begin
    word <= start ? 0 : word + (word != Z);
    if (word == 0) buffer <= {buffer, address[5]};
    if (word == 0) was_whole <= {was_whole, was_loaded != taken};
    if (word == Z - 1) read <= taken;
    if (rst) {word, read} <= {5'(Z), 3'd0};
  end

  // The oldest frame's wait is counted in turns, and `stopped` counts the cycles between turns.
  reg [$clog2(TURNS+2)-1:0] waited = 0;
  reg [1:0] stopped = 0;
  wire [2:0] turns_left =
      !holds[oldest] ? 4 : loading[oldest] ? 3 : running[oldest] && !iteration[oldest] ? 2 : 1;
  wire due = loaded != begun && in_output < BUFFERS;
  always @(posedge clk) begin
    waited <= due && !begins && !rst ? waited + start : 0;
    stopped <= due && word == Z && !start && !rst ? stopped + 1 : 0;
  end

  always @* begin
    if (took != 0) fills_in_rotation: assert (took == 1 << taken[0]);
    if (gave != 0) collects_in_order: assert (gave == 1 << oldest && holds[oldest]);
    loads_a_free_core: assert ((took & holds & ~gave) == 0);
    one_core_unloads: assert (!(unloading0 && unloading1));
    tells_the_unloader: assert (begins == gave_lately[1]);

    if (start) turns_are_whole: assert (word >= Z - 1);
    if (word != Z) reads_word_by_word:
      assert (address[4:0] == word && (word == 0 || address[5] == buffer[0]));
    if (took != 0) takes_the_next_frame:
      assert (word == REPLY % Z && buffer[REPLY/Z] == taken[0] && was_whole[REPLY/Z]);
    if (released != was_released) releases_what_was_read: assert (was_released != read);

    turns_start_in_time: assert (stopped <= 2);
    gives_in_time: assert (waited <= TURNS);

    // Lemmas, which are proved too. They let induction start from any state that keeps them.
    lemma_counts_agree: assert (
        taken == 3'(counted + just_took) && collected == 3'(begun + begins) && oldest == given[0]);
    lemma_rotations_agree: assert (filling == 1 << counted[0] && emptying == 1 << collected[0]);
    lemma_cores_hold_the_rest: assert (
        inside_cores <= CORES && holds == (inside_cores == 1 ? 1 << oldest : inside_cores ? 3 : 0));
    lemma_takes_what_was_loaded: assert (
        3'(taken - was_released) <= in_input && 3'(taken - released) <= 1
        && 3'(read - released) <= 3'(taken - released));
    lemma_cores_have_one_state: assert (
        (running | loading | done) == occupied && (loading & done) == 0);
    lemma_within_limits: assert ((running & iteration & ~limit) == 0);
    if (start && due) lemma_each_turn_is_a_step: assert (waited + turns_left <= TURNS);
    lemma_words_stay_in_range: assert (word <= Z);
  end
endmodule
