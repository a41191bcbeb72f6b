package hdl

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
)

// The second input is the first, 37 samples later. Samples come as fast as the
// manual allows.
const meterBench = `
module bench;
    reg clk = 0, rst = 1, sample_valid = 0;
    reg [37:0] past = 0;
    wire delay_valid;
    wire [10:0] delay;
    integer clocks = 0, results = 0;

    delay_meter meter (clk, rst, sample_valid, {past[37], past[0]}, delay_valid, delay);

    always #1 clk = !clk;
    always @(posedge clk) begin
        clocks <= clocks + 1;
        rst <= clocks < 3;
        sample_valid <= clocks % 158 == 5;
        if (sample_valid) past <= {past[36:0], ^$random};
        if (delay_valid === 1'b1) results = results + 1;
        if (delay_valid === 1'b1 && results >= 2150) $write("%0d ", delay);
        if (results == 2152) $finish;
    end
endmodule`

func TestTheManualsExampleMeasuresADelay(t *testing.T) {
	need(t, "iverilog", "vvp")
	t.Parallel()
	page, err := os.ReadFile("../docs/reference/gateware.md")
	require.NoError(t, err)
	example := regexp.MustCompile("(?s)```verilog\n(.*?)```").FindSubmatch(page)
	require.NotNil(t, example)
	dir := t.TempDir()
	emit(t, dir, gen.Default())
	require.NoError(t, os.WriteFile(filepath.Join(dir, "bench.v"), append(example[1], meterBench...), 0o666))
	out, err := runIn(t, dir, "iverilog", "-g2005", "bench.v", "myobit_sliding.v", "myobit_peak.v")
	require.NoError(t, err, out)
	out, err = runIn(t, dir, "vvp", "-n", "a.out")
	require.NoError(t, err, out)
	require.Regexp(t, "^37 37 37 ", out)
}
