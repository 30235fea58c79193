// Plays the cable of a simulated board. For each number on standard input it sends that byte to the
// board's rx pin, or for -1 leaves the line idle awhile. It prints what arrives from the tx pin.
module board_bench;
  parameter CYCLES_PER_BIT = 5;
  parameter IDLE_BITS = 100;

  reg clk = 0;
  always #5 clk = !clk;

  reg locked = 0;
  wire tx;
  wire [4:0] leds;
  reg [9:0] outgoing = 10'h3ff;
  rcq_top board (.clk(clk), .rst(1'b0), .locked(locked), .rx(outgoing[0]), .tx(tx), .leds(leds));

  integer command, fields;
  integer left = 3;  // bits until the next command
  integer phase = 0;
  always @(posedge clk) begin
    locked <= 1;
    phase <= phase == CYCLES_PER_BIT - 1 ? 0 : phase + 1;
    if (phase == 0) begin
      outgoing <= {1'b1, outgoing[9:1]};
      left <= left - 1;
      if (left == 1) begin
        if (command == -1) begin
          $display("idle %0d", leds);
          $fflush;
        end
        fields = $fscanf(32'h8000_0000, "%d", command);
        if (fields != 1) $finish;
        left <= command < 0 ? IDLE_BITS : 10;
        if (command >= 0) outgoing <= {1'b1, command[7:0], 1'b0};
      end
    end
  end

  reg [7:0] incoming = 0;
  integer since = 0;  // cycles since the start bit began
  always @(posedge clk) begin
    if (since != 0 || !tx) since <= since + 1;
    if (since % CYCLES_PER_BIT == CYCLES_PER_BIT / 2) begin
      incoming <= {tx, incoming[7:1]};
      if (since > 9 * CYCLES_PER_BIT) begin
        $display("byte %0d", incoming);
        since <= 0;
      end
    end
  end
endmodule
