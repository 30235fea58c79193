// The contract within the engine, between the scheduler and the syndrome checker.
// `SCHEDULER and `CHECKER are each `assert or `assume.
  wire asking;  // <- scheduler__requests__valid
  wire [3:0] request;  // <- scheduler__requests__payload
  wire [2:0] verdict;  // <- checker_unit__verdict
  wire asking_slot = request[0], judging = verdict[0], judged = verdict[1], solved = verdict[2];

  // For each of the two slots: whether the checker owes it a verdict, on which buffer, and whether
  // that frame has reached its limit.
  reg [1:0] owed = 0, buffer = 0, at_limit = 0;

  always @(posedge clk) begin
    if (judging) owed[judged] <= 0;
    if (asking) owed[asking_slot] <= 1;
    if (asking) buffer[asking_slot] <= request[1];
    if (asking) at_limit[asking_slot] <= request[3];
    if (rst) owed <= 0;
  end

  always @* begin
    if (asking) one_check_a_slot: `SCHEDULER (!owed[asking_slot]);
    if (judging) judges_once: `CHECKER (owed[judged]);
    if (finishing) finishes_what_it_judged: `CHECKER (judging && finishing_buffer == buffer[judged]);
    if (judging) verdict_tells_the_result:
      `CHECKER (at_limit[judged] ? finishing && !solved : finishing == solved);
  end
