package boards_test

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/gen"
)

// No key asks for the driver, so any file of version 1 gets it.
func TestLEDsOnTheRGBPinsGoThroughTheDriver(t *testing.T) {
	for _, c := range []struct {
		board, alive, signal string
		want                 [3]string
	}{
		{"upduino", "39", "40", [3]string{"led_alive", "led_signal", ""}},
		{"upduino", "41", "39", [3]string{"led_signal", "", "led_alive"}},
		{"upduino", "10", "40", [3]string{"", "led_signal", ""}},
		{"upduino", "10", "", [3]string{}},
		{"icestick", "39", "41", [3]string{}},
	} {
		b, dir := named(t, c.board), t.TempDir()
		b.LEDAlive, b.LEDSignal = boards.Pin{Pin: c.alive}, boards.Pin{Pin: c.signal}
		text, err := json.Marshal(b)
		require.NoError(t, err)
		put(t, dir, "mine.json", string(text))
		b, err = boards.Load(filepath.Join(dir, "mine.json"))
		require.NoError(t, err)
		require.Equal(t, c.want, design(t, b, gen.Default()).Config().RGBDriver)
	}

	b := named(t, "upduino")
	c := design(t, b, gen.Default()).Config()
	c.RGBDriver = [3]string{}
	unlimited, err := gen.New(c)
	require.NoError(t, err)
	_, err = b.Files(unlimited)
	require.ErrorContains(t, err, "Board.Design")

	for _, ports := range [][3]string{{"led_alive", "led_alive"}, {"uart_tx"}} {
		c.RGBDriver = ports
		_, err = gen.New(c)
		require.ErrorContains(t, err, "each once")
	}
}

// The bench forces what lights each LED, and prints the levels of their pins.
const ledBench = `module bench;
    wire alive, signal;
    myobit_top top (.clk(1'b0), .comparator(2'b0), .uart_rx(1'b1), .led_alive(alive), .led_signal(signal));
    initial begin
        force top.taken = ~32'd0; force top.lively = 0; #1 $write("%b%b ", alive, signal);
        force top.taken = 32'd0;  force top.lively = 1; #1 $write("%b%b", alive, signal);
    end
endmodule
`

func TestDriverKeepsTheLEDsPolarity(t *testing.T) {
	needTools(t, "iverilog", "vvp")
	for activeLow, want := range map[bool]string{true: "01 10", false: "10 01"} {
		b, dir := named(t, "upduino"), t.TempDir()
		b.LEDsActiveLow = activeLow
		require.NoError(t, b.Write(design(t, b, gen.Default()), dir, false))
		put(t, dir, "bench.v", ledBench)
		sources, err := filepath.Glob(filepath.Join(dir, "*.v"))
		require.NoError(t, err)
		model := filepath.Join(dir, "model")
		out, err := exec.CommandContext(t.Context(), "iverilog", append([]string{"-o", model, "../sim/cosim/bench/SB_RGBA_DRV.v"}, sources...)...).CombinedOutput()
		require.NoError(t, err, string(out))
		out, err = exec.CommandContext(t.Context(), "vvp", model).Output()
		require.NoError(t, err)
		require.Equal(t, want, string(out))
	}
}
