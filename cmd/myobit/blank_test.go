package main

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/wire"
)

// recordPulses records 3 s of a 100 Hz sine of 100 codes on adc1, with a marked
// artefact at full scale every 50 ms.
func recordPulses(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "run.myobit")
	w, err := capture.Create(path, false, capture.Header{})
	require.NoError(t, err)
	receive := func(f wire.Frame) { w.Input(host.Input{Kind: host.Received, Data: wire.Append(nil, f)}) }
	receive(wire.Identity{
		Version: wire.Version, Core: wire.Sliding, Rate: 10000, Window: 60, MaxLag: 4, Inputs: 2, Layout: wire.Pairs,
		Blanking: true, ADCChannels: 1, ADCDivider: 4,
	})
	w.Input(host.Input{Kind: host.Sent, Data: wire.Request{Settings: wire.Settings{Tag: 1, Hop: 32, MaxLag: 4, Bits: true}}.Bytes()})
	receive(wire.BitBlock{Tag: 1, Inputs: 2})
	for first := 0; first < 7500; first += wire.BlockScans {
		block := wire.ADCBlock{Tag: 1, Start: uint32(4 * first)}
		for n := first; n < first+wire.BlockScans; n++ {
			code := uint16(2048.5 + 100*math.Sin(2*math.Pi*float64(n)/25))
			if n%125 >= 123 {
				code = wire.CodeMask | wire.CodeBlanked
			}
			block.Codes = append(block.Codes, code)
		}
		receive(block)
	}
	require.NoError(t, w.Close())
	return path
}

func TestFatigueLeavesOutWhatTheBoardBlanked(t *testing.T) {
	recorded := recordPulses(t)
	converted := filepath.Join(t.TempDir(), "run.csv")
	succeed(t, "convert", recorded, converted)
	for _, file := range []string{recorded, converted} {
		rows := succeed(t, "fatigue", file, "--from", "500ms", "--notch", "off").rows(t) // the sine would pass for hum
		require.Len(t, rows, 4)
		for _, row := range rows {
			for field, want := range map[string]float64{"rms": 100 / math.Sqrt2, "mean_hz": 100} {
				got, err := strconv.ParseFloat(row[field], 64)
				require.NoError(t, err)
				require.InEpsilon(t, want, got, 0.03, field)
			}
		}
	}
}

func TestTensionTakesTheBoardsMarksAsItsTrigger(t *testing.T) {
	// The model must be of the lane's unit.
	trial := stimulated(t, "square", "1")
	content, err := os.ReadFile(trial)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(trial, bytes.Replace(content, []byte("emg [uV]"), []byte("emg [LSB]"), 1), 0o666))
	model := fitTension(t, trial, "--trigger", "trigger", "--notch", "off")

	rows := succeed(t, "tension", "predict", recordPulses(t), "--emg", "adc1", "--trigger", "blank", "--model", model).rows(t)
	require.Len(t, rows, 150)
	for _, row := range rows[50:] {
		level, err := strconv.ParseFloat(row["level"], 64)
		require.NoError(t, err)
		require.InEpsilon(t, 200/math.Pi, level, 0.25, "the rectified sine")
	}
}
