// No write changes a read-only register, or a read-only bit. Pasted into `Sideband`.
//
// The solver picks one of the 512 cells. Its rule is what the last sweep took from the image.

`peek wire [8:0] channel.registers.values.slot, channel.registers.rules.slot;
`peek wire [7:0] channel.registers.values.content;
`peek wire [15:0] channel.registers.rules.content;
`peek wire [8:0] channel.registers.cell_index;
`peek wire channel.registers.write;
`peek wire [3:0] channel.parser.header;
`peek wire [2:0] channel.responder.phase;

always @* assume (channel.registers.values.slot == channel.registers.rules.slot);
wire [7:0] value = channel.registers.values.content;
wire [15:0] rule = channel.registers.rules.content;
wire writable = rule[15];
wire [7:0] open_bits = writable && !rule[14] ? rule[7:0] : 0;
wire written = channel.registers.write && channel.registers.cell_index == channel.registers.rules.slot;

reg between_sweeps = 0;
always @(posedge clock) begin
    between_sweeps <= !loader_sweep_active;
    if (between_sweeps) begin
        rule_stays: assert ($stable(rule));
        closed_bits_stay: assert (((value ^ $past(value)) & ~open_bits) == 0);
        // The blocks that keep their own copy of a register hear of no refused write.
        if (channel_access_write) only_writes_are_heard: assert ($past(channel.registers.write));
        if ($past(written)) heard_as_its_rule_says: assert (writable && channel_access_port == rule[13:8]);
    end
    // A write that the power cuts short may meet the sweep, but only before any cell is restored.
    if (channel.registers.write && loader_sweep_active)
        undone_by_the_sweep: assert (!loader_sweep_address[11]);

    // Invariants. The parser's address is complete, and so is steady, while a request is served.
    if (channel.parser.header[2]) assert (channel.parser.header[1:0] == 2'b11);
    if (channel.parser.header[1]) assert (channel.parser.header[0]);
    if (channel.responder.phase != 0) assert (channel.parser.header[2]);
    assert (channel.responder.phase != 7);

    changes_open_bits: cover (between_sweeps && !$stable(value) && open_bits == 8'h0F);
end
