// A `PayloadFifo` gives each payload once its own header is taken. Pasted into it, with
// `crossing_fifo.sv` in its queue of headers. The clocks are as free as they are there.

localparam A = $bits(stored);
`peek wire [A - 1:0] crossing_memory.slot, headers.head_count, headers.tail_count;
`peek wire [A:0] headers.held;
`peek wire [$bits(payload) - 1:0] crossing_memory.content;

wire entering = push_clock && push && !full, leaving = clock && pop && valid;
wire [A - 1:0] slot = crossing_memory.slot;

// The payload that went into the slot, with the number of headers that are to leave before its own.
reg following = 0, due = 0;
reg [A:0] before_it = 0;
reg [$bits(payload) - 1:0] followed = 0, expected = 0;
always @(posedge any_edge) begin
    if (leaving) begin
        before_it <= before_it - 1;
        due <= following && before_it == 0;
        expected <= followed;
        if (before_it == 0) following <= 0;
    end
    if (entering && stored == slot) begin
        following <= 1;
        followed <= push_payload;
        before_it <= headers.held - leaving;
    end
end

always @* begin
    if (due) keeps_each_payload: assert (payload == expected);
    if (entering && leaving) payloads_never_collide: assert (stored != taken);

    // Invariants.
    assert (stored == headers.head_count && taken + valid == headers.tail_count);
    if (following) begin
        assert (before_it < headers.held && before_it == {1'b0, slot - taken});
        assert (crossing_memory.content == followed);
    end

    delivers_a_payload: cover (due && expected != 0);
end
