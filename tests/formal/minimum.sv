// The check node answers a message with the smallest level, and the product of the signs, of the
// others in its row. Rows hold any messages and any gaps, last up to SPAN cycles, and start at least
// APART cycles apart.
module minimum #(parameter BITS = 2, SPAN = 1, APART = 1, LATENCY = 1) (
    input clk, valid, first, last,
    input watch,  // picks the message to follow. The prover tries every choice.
    input [BITS-1:0] message
);
  wire [BITS-1:0] answer;
  unit dut (.clk(clk), .rst(1'b0), .valid(valid), .first(first), .last(last),
            .messages(message), .answers(answer));

  reg in_row = 0;
  reg [3:0] age = SPAN;  // of the latest row
  always @(posedge clk) begin
    if (valid) in_row <= !last;
    age <= valid && first ? 1 : age + (age < SPAN);
  end
  always @* begin
    if (valid) assume (first == !in_row);
    if (valid && first) assume (age >= APART);
    if (in_row && age == SPAN - 1) assume (valid && last);
  end

  // The others of the watched message. They stay as they are once its row has ended.
  reg [BITS-2:0] smallest = 0;
  reg odd = 0, row_ended = 0;
  reg [LATENCY-1:0] due = 0;
  wire watched = valid && watch && due == 0 && !row_ended;
  wire [BITS-2:0] so_far = first ? ~0 : smallest;
  always @(posedge clk) begin
    due <= {due, watched};
    if (valid && !row_ended) begin
      smallest <= watched || so_far < message[BITS-2:0] ? so_far : message[BITS-2:0];
      odd <= (odd && !first) ^ (!watched && message[BITS-1]);
      row_ended <= last && (watched || due != 0);
    end
  end

  always @* if (due[LATENCY-1]) answers_for_the_others: assert (answer == {odd, smallest});
endmodule
