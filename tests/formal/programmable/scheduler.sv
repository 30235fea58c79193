// The engine finishes each frame that it is handed exactly once, whatever the frames' limits and
// whenever they converge. It takes LONGEST cycles at most, besides its waits for the checker.
`define SHELL assume
`define ENGINE assert
`define SCHEDULER assert
`define CHECKER assume
module scheduler #(
    parameter BUS_WIDTH = 1, OUTPUT_BYTES = 1, LONGEST = 1, DELAY = 1,
    IDLE = 1, TURN = 1  // the lengths of an idle turn, and of the code's one row
) (
`include "decoder.svh"
`include "handover.svh"
`include "checks.svh"

  wire [4:0] address;  // <- scheduler.address
  wire rotate;  // <- scheduler.rotate
  wire decide;  // <- scheduler.decide
  wire launch;  // <- scheduler.launch
  wire [1:0] started;  // <- scheduler.started
  wire [1:0] checking;  // <- scheduler.checking
  wire [1:0] dropped;  // <- scheduler.solved
  wire ask;  // <- scheduler.ask
  wire ask_is_last;  // <- scheduler.request.at_limit
  wire [DELAY-1:0] asked;  // <- scheduler.asked
  wire [2:0] head;  // <- scheduler.slot0.context
  wire [2:0] tail;  // <- scheduler.slot1.context
  wire head_busy;  // <- scheduler.slot0.busy
  wire tail_busy;  // <- scheduler.slot1.busy
  wire head_limit;  // <- scheduler.slot0.settings.last_iteration
  wire tail_limit;  // <- scheduler.slot1.settings.last_iteration
  wire head_iterated;  // <- scheduler.slot0.iterated
  wire tail_iterated;  // <- scheduler.slot1.iterated
  wire [4:0] head_address;  // <- scheduler.slot0.address
  wire [4:0] tail_address;  // <- scheduler.slot1.address

  // The ring by slot. A context is {iteration, buffer, slot}.
  wire [1:0] busy = head[0] ? {head_busy, tail_busy} : {tail_busy, head_busy};
  wire [1:0] holds = head[0] ? {head[1], tail[1]} : {tail[1], head[1]};
  wire [1:0] iteration = head[0] ? {head[2], tail[2]} : {tail[2], head[2]};

  // What each slot last asked to have checked.
  reg [1:0] asked_last = 0, asked_buffer = 0;
  always @(posedge clk) if (ask) asked_last[head[0]] <= ask_is_last;
  always @(posedge clk) if (ask) asked_buffer[head[0]] <= head[1];

  // Where each buffer's frame is: waiting to start, running in a slot, or in its last check.
  wire [1:0] unstarted = handed - started;
  wire [1:0] runs_in[0:1], ends_in[0:1], in_one_place;
  for (genvar b = 0; b < 2; b++) begin : place
    wire waits = unstarted > (b[0] ^ started[0]);
    assign runs_in[b] = busy & ~dropped & ~(holds ^ {2{b[0]}});
    assign ends_in[b] = checking & asked_last & ~(asked_buffer ^ {2{b[0]}});
    assign in_one_place[b] = $countones({waits, runs_in[b], ends_in[b]}) == pending[b];
  end

  // A frame takes a step as it starts, and as each of its iterations goes to be checked.
  (* anyconst *) reg watched;
  wire [1:0] its_slot = runs_in[watched];
  reg [2:0] steps = 0;
  reg [$clog2(LONGEST+2)-1:0] idle = 0;
  wire steps_on = its_slot != 0 && (steps == 0 || ask && its_slot[head[0]]);
  wire is_checked = ((its_slot | ends_in[watched]) & checking) != 0;
  always @(posedge clk) begin
    steps <= steps + steps_on;
    idle <= steps_on || is_checked ? 0 : idle + 1;
    if (rst || !pending[watched] || finishing && finishing_buffer == watched) {steps, idle} <= 0;
  end

  always @* begin
    few_steps: assert (steps <= 1 + 2);
    steps_in_time: assert (idle <= LONGEST);

    // Lemmas, which are proved too. They let induction start from any state that keeps them.
    frames_are_in_one_place: assert (&in_one_place);
    counts_agree: assert (unstarted <= 2 && head[0] != tail[0] && address < IDLE + TURN);
    within_limits: assert (head[2] <= head_limit && tail[2] <= tail_limit);
    turns_keep_time: assert (
        {launch, decide, rotate} == 1 << address >> (address < IDLE ? IDLE : IDLE + TURN) - 3);
    turns_start_at_the_row: assert (
        (head_iterated ? head_busy : !head_busy || head_address == IDLE)
        && (tail_iterated ? tail_busy : !tail_busy || tail_address == IDLE));
    no_check_is_lost: assert ($countones(checking & ~owed) == $countones(asked));
    checks_are_ours: assert ((owed & (~checking | buffer ^ asked_buffer | at_limit ^ asked_last)) == 0);
    checked_frames_stay: assert (
        (checking & (dropped | ~asked_last & (~busy | holds ^ asked_buffer))) == 0);
    steps_count_iterations: assert (
        its_slot == 0 ? steps == 0 || ends_in[watched] != 0
                      : steps == 1 + ((its_slot & iteration) != 0) || steps == 0 && (its_slot & iteration) == 0);
  end
endmodule
