// A `Fifo` loses no word but one that is pushed while it says `full`. Pasted into it.

localparam A = $bits(head);
`peek wire [A - 1:0] memory.slot;
`peek wire [$bits(data) - 1:0] memory.content;

wire [A - 1:0] head_count = head, tail_count = tail, slot_count = memory.slot;
wire [$bits(data) - 1:0] content = memory.content;
wire writing = push, reading = load;
wire entering = push && !full, leaving = pop && valid;
`include "order.sv"

always @(posedge clock) begin
    says_when_empty: assert (empty == (held == 0));
    if (full) is_really_full: assert (held >= 2 ** A - 1);
    if (held != 0 && $past(held != 0 && !valid)) offers_within_a_clock: assert (valid);
end
