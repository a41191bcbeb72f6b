// An MCP3208 at 2.7 V, from the serial timing in Microchip's data sheet DS21298.
// It watches its pins at each edge of the design's clock, and prints a line for
// each limit that is broken. Until a bit is due on DOUT, it sends the opposite.
`include "bench.vh"

module mcp3208 (
    input  wire clk,
    input  wire excused,  // a reset may cut a conversion short
    input  wire [95:0] codes,  // channel 0 in the low 12 bits
    input  wire cs_n,
    input  wire sclk,
    input  wire din,
    output reg  dout = 1
);
    function [63:0] clocks(input [63:0] nanoseconds);
        clocks = (nanoseconds * `CLOCK + 64'd999_999_999) / 64'd1_000_000_000;
    endfunction

    localparam PERIOD = clocks(1000), T_HI = clocks(250), T_LO = clocks(250), T_SUCS = clocks(100);
    localparam T_SU = clocks(50), T_HD = clocks(50), T_DO = clocks(200), T_CSH = clocks(500);

    reg [63:0] now = 64'd1 << 20;  // in clocks
    reg [63:0] selected = 0, deselected = 0, rose = 0, fell = 0, din_changed = 0;
    reg was_cs_n = 1, was_sclk = 0, was_din = 0, due = 1;
    reg [3:0] command = 0;
    reg [12:0] answer = 0;  // a null bit and the code
    integer pulses = 0;  // from the start bit on

`define CHECK(broken, rule) if ((broken) && !excused) $display("! MCP3208: %0s", rule)

    always @(posedge clk) begin
        now = now + 1;
        if (din != was_din) begin
            `CHECK(!cs_n && now - rose < T_HD, "DIN hold time");
            din_changed = now;
        end
        if (!cs_n && was_cs_n) begin
            `CHECK(now - deselected < T_CSH, "CS high time");
            selected = now;
            pulses   = 0;
        end
        if (cs_n && !was_cs_n) begin
            `CHECK(pulses < 19, "deselected before the last bit");
            deselected = now;
        end
        if (!cs_n && sclk && !was_sclk) begin
            `CHECK(now - selected < T_SUCS, "CS to first clock edge");
            `CHECK(now - fell < T_LO, "clock low time");
            `CHECK(now - rose < PERIOD, "clock above 1 MHz");
            `CHECK(now - din_changed < T_SU, "DIN set-up time");
            rose = now;
            if (pulses > 0 || din) pulses = pulses + 1;
            if (pulses <= 5) command = {command[2:0], din};
        end
        if (!cs_n && !sclk && was_sclk) begin
            `CHECK(now - rose < T_HI, "clock high time");
            fell = now;
            if (pulses == 6) begin  // sampling ends
                `CHECK(!command[3], "differential mode");
                answer = {1'b0, codes[12*command[2:0] +: 12]};
            end
            if (pulses >= 6) {due, answer} = {answer, 1'b0};
        end
        dout <= cs_n || pulses < 6 ? now[0] : now - fell < T_DO ? !due : due;
        {was_cs_n, was_sclk, was_din} = {cs_n, sclk, din};
    end
endmodule
