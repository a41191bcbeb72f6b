// Clocks the bench under Icarus Verilog.
`include "bench.vh"
`timescale 1ps / 1ps

module icarus;
    reg clk = 0;

    bench bench (.clk(clk));

    always #(`HALF_PERIOD_PS) clk = !clk;

`ifdef WAVEFORM
    reg [8*4096-1:0] path;

    initial if ($value$plusargs("waveform=%s", path)) begin
        $dumpfile(path);
        $dumpvars(0, bench.dut);
    end
`endif
endmodule
