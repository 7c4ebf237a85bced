// The writer of the two crossing FIFOs flags each word that one refuses. Pasted into `StreamDecoder`.

`peek wire monitor.gathered_overrun;

wire pixel_word_refused = push_pixels && pixel_fifo_full, packet_word_refused = push_packet && packet_fifo_full;
wire line_stored = push_pixels && !pixel_fifo_full && header_ends;
wire packet_word_stored = push_packet && !packet_fifo_full;

// Each is high from a loss until the word that must tell of it. A loss reaches a report in two clocks.
reg line_owed = 0, gap_owed = 0, just_lost = 0, report_owed = 0;
always @(posedge clock) begin
    line_owed <= pixel_word_refused || (line_owed && !line_stored);
    gap_owed <= packet_word_refused || (gap_owed && !packet_word_stored);
    just_lost <= pixel_word_refused || packet_word_refused;
    report_owed <= just_lost || (report_owed && !send_report);
end

always @(posedge clock) begin
    if (line_stored && line_owed) line_is_damaged: assert (header_damaged);
    if (packet_word_stored) gap_is_marked: assert (packet_word_gap == gap_owed);
    if (send_report && report_owed) overrun_is_reported: assert (report_flags_overrun);

    // Invariants.
    assert (lost_pixels == line_owed && lost_packet == gap_owed);
    if (report_owed) assert (monitor.gathered_overrun);

    loses_pixels: cover (line_stored && line_owed);
    loses_a_packet_word: cover (packet_word_stored && gap_owed);
    reports_a_loss: cover (send_report && report_owed);
end
