package cosim

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
)

func mutate(t *testing.T, c gen.Config, module, from, to string) []gen.File {
	design, err := gen.New(c)
	require.NoError(t, err)
	files := design.Files()
	i := slices.IndexFunc(files, func(f gen.File) bool { return f.Name == "myobit_"+module+".v" })
	require.Contains(t, string(files[i].Text), from)
	files[i].Text = bytes.Replace(files[i].Text, []byte(from), []byte(to), 1)
	return files
}

// Each of these slips must be caught, or the comparisons prove nothing.
func TestMutationsAreCaught(t *testing.T) {
	for _, m := range []struct {
		name             string
		engine           Engine
		core             wire.Core
		module, from, to string
		verdict          string
	}{
		{"no change", Icarus, wire.Sliding, "top", "module", "module", ""},
		{"window too long", Verilator, wire.Sliding, "sliding", "tail + 8'd150", "tail + 8'd151", "kind R differs"},
		{"XOR for XNOR", Icarus, wire.Sliding, "sliding", "entering ~^ a_entering", "entering ^ a_entering", "kind R differs"},
		{"removing too soon", Icarus, wire.Sliding, "sliding", "tail == 8'd158", "tail == 8'd157", "kind R differs"},
		{"last peak wins a tie", Icarus, wire.Sliding, "peak", "{1'b0, not_peak};", "{1'b0, not_peak} + 1;", "kind R differs"},
		{"a clock more each sample", Icarus, wire.Sliding, "sampler", "divider == 7'd99", "divider == 7'd100", "differs"},
		{"hop too short", Icarus, wire.Sliding, "schedule", "last ? hop", "last ? hop - 16'd1", "kind R differs"},
		{"wrong polynomial", Icarus, wire.Sliding, "crc", "32'hedb88320", "32'hedb88321", "no intact frame"},
		{"bits in reverse", Icarus, wire.Sliding, "bits", "{sample[next], word[15:1]}", "{word[14:0], sample[next]}", "kind B differs"},
		{"slow UART", Icarus, wire.Sliding, "uart_tx", "divider  <= 2'd3", "divider  <= 2'd2", "uart_tx"},
		{"padding counted", Verilator, wire.Paper, "paper", "N + WIDTH - RING", "N + WIDTH - RING + 1", "kind R differs"},
		{"an adder short", Icarus, wire.Paper, "popcount", "(2*i+1)*1", "(2*i)*1", "kind R differs"},
		{"samples lost in the search", Icarus, wire.Paper, "paper", ".push(sample_valid)", ".push(sample_valid && state == LOAD)", "differs"},
	} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			c := small(m.core)
			r := newRig(t, m.engine, c, Options{Files: mutate(t, c, m.module, m.from, m.to)})
			s := r.everything()
			request := wire.Request{Settings: s}.Bytes()
			samples := slices.Concat(noise(1, 32+r.id.Span()+s.Hop), repeating(r.id.Span()+s.Hop, 0))
			r.send(request)
			want, err := r.model.Run(samples)
			require.NoError(t, err)
			got, err := r.board.Run(append(samples, make([]sim.Sample, s.Hop)...))
			if err == nil {
				err = Compare(got, want)
			}
			if m.verdict == "" {
				require.NoError(t, err)
				return
			}
			require.ErrorContains(t, err, m.verdict)
		})
	}
}

func TestChipModelCatchesBadTiming(t *testing.T) {
	t.Parallel()
	c := gen.Default()
	c.ADCChannels = 2
	r := newRig(t, Icarus, c, Options{Files: mutate(t, c, "adc", "divider == 3'd5", "divider == 3'd4")})
	_, err := r.board.Run(make([]sim.Sample, 2))
	require.ErrorContains(t, err, "clock above 1 MHz")
}

func TestBrokenVerilogGivesTheCompilersMessage(t *testing.T) {
	need(t, Icarus)
	design, err := gen.New(gen.Default())
	require.NoError(t, err)
	_, err = Start(t.Context(), Icarus, design, Options{Files: mutate(t, gen.Default(), "crc", "endmodule", "endmodul")})
	require.ErrorContains(t, err, "syntax error")
	_, err = Start(t.Context(), "modelsim", design, Options{})
	require.ErrorContains(t, err, "verilator or icarus")
}

func TestWaveform(t *testing.T) {
	for _, engine := range []Engine{Verilator, Icarus} {
		t.Run(string(engine), func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "a wave.vcd")
			r := newRig(t, engine, small(wire.Sliding), Options{Waveform: path})
			r.play(noise(1, 3))
			require.NoError(t, r.board.Close())
			vcd, err := os.ReadFile(path)
			require.NoError(t, err)
			require.Contains(t, string(vcd), "uart_tx")
			require.Contains(t, string(vcd), "\n#300000000\n", "300 us, in picoseconds")
		})
	}
}

func TestModelsAreCached(t *testing.T) {
	cache := t.TempDir()
	t.Setenv("MYOBIT_CACHE", cache)
	models := func(core wire.Core) (found []os.FileInfo) {
		newRig(t, Icarus, small(core), Options{})
		paths, err := filepath.Glob(filepath.Join(cache, "*", "model"))
		require.NoError(t, err)
		for _, path := range paths {
			info, err := os.Stat(path)
			require.NoError(t, err)
			found = append(found, info)
		}
		return found
	}
	first, second := models(wire.Sliding), models(wire.Sliding)
	require.Len(t, second, 1)
	require.True(t, os.SameFile(first[0], second[0]))
	require.Len(t, models(wire.Paper), 2)
}
