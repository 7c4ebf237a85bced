// The source, its clocks, and the panel.
`timescale 1ns / 1ps

module bench;
    parameter FINISH = 1;            // 0 leaves the end of the simulation to somebody else.
    localparam [63:0] MS = 1_000_000;  // A delay of 32 bits wraps after 4.3 ms in Verilator 5.006.

    wire lcd_vdd, bl_vdd, bl_enable, bl_pwm, hpd, aux_tx, aux_tx_enable, aux_rx, link_on, trained, lit;
    wire [8:0] symbol;
    wire [31:0] frames;
    wire pixel_clock, frame_done;
    wire [47:0] frame_crc;

    reg clock = 0, link_clock = 0;
    always #62.5 clock = !clock;
    always begin
        wait (link_on);
        #3.086 link_clock = 1;
        #3.087 link_clock = 0;
    end

    source source (
        .clock(clock), .lcd_vdd(lcd_vdd), .bl_vdd(bl_vdd), .bl_enable(bl_enable), .bl_pwm(bl_pwm), .hpd(hpd),
        .aux_tx(aux_tx), .aux_tx_enable(aux_tx_enable), .aux_rx(aux_rx),
        .link_on(link_on), .link_clock(link_clock), .symbol(symbol)
    );

    edp_panel #(.LANES(1), .SYMBOLS(1), .CODED(0)) panel (
        .lcd_vdd(lcd_vdd), .bl_vdd(bl_vdd), .bl_enable(bl_enable), .bl_pwm(bl_pwm), .hpd(hpd),
        .aux_tx(aux_tx), .aux_tx_enable(aux_tx_enable), .aux_rx(aux_rx),
        .link_clock(link_clock), .lanes({1'b0, symbol}),
        .trained(trained), .frames(frames), .lit(lit),
        .pixel_clock(pixel_clock), .frame_done(frame_done), .frame_crc(frame_crc)
    );

    // A scoreboard: every frame must have the CRCs of the 64 x 48 ramps that main_link.v draws.
    function [15:0] crc16(input [15:0] crc, input [15:0] sample);
        integer i;
        begin
            crc16 = crc ^ sample;
            for (i = 0; i < 16; i = i + 1) crc16 = crc16 << 1 ^ (crc16[15] ? 16'h8005 : 16'h0000);
        end
    endfunction

    reg [47:0] sent;
    integer x, y;
    initial begin
        sent = 0;
        for (y = 0; y < 48; y = y + 1) for (x = 0; x < 64; x = x + 1)
            sent = {crc16(sent[47:32], {x[5:0], 10'd0}), crc16(sent[31:16], {y[5:0], 10'd0}), crc16(sent[15:0], 16'h8000)};
    end
    always @(posedge pixel_clock) if (frame_done && frame_crc != sent) begin
        $display("bench: a frame has the CRCs %h, and those of the ramps are %h", frame_crc, sent);
        $stop;
    end

    always @(posedge lit) if (FINISH) #100_000 $finish;
    initial #(300 * MS) if (FINISH) $finish;
endmodule
