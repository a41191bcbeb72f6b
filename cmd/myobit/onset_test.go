package main

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

// simulatedBursts writes 4 s of two bipolar channels at 5 kHz.
func simulatedBursts(t *testing.T, bursts string, more ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "bursts.csv")
	succeed(t, append([]string{"simulate", "-o", path, "--bursts", bursts, "--duration", "4s", "--rate", "5kHz",
		"--electrodes", "3", "--spacing", "10mm", "--montage", "sd", "--snr", "20", "--noise-bandwidth", "0"}, more...)...)
	return path
}

func rowNumber(t *testing.T, row map[string]string, field string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(row[field], 64)
	require.NoError(t, err, field)
	return v
}

func TestOnsetRows(t *testing.T) {
	path := simulatedBursts(t, "0s:0.5s,1.5s:2s,2.025s:3s")
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, o := range []outcome{
		succeed(t, "onset", path, "--channels", "2"),
		succeed(t, "onset", path, "--channels", "2", "--causal"),
		callWithInput(t, string(file), "onset", "-", "--channels", "2"),
	} {
		rows := o.rows(t)
		require.Len(t, rows, 3)
		require.Equal(t, "e2-e3", rows[0]["channel"])
		require.Empty(t, rows[0]["onset_s"])
		require.InDelta(t, 0.5, rowNumber(t, rows[0], "offset_s"), 0.005)
		require.InDelta(t, 1.5, rowNumber(t, rows[1], "onset_s"), 0.005)
		require.Empty(t, rows[1]["silent_before_ms"])
		require.InDelta(t, 25, rowNumber(t, rows[2], "silent_before_ms"), 3)
		require.InDelta(t, 0.975, rowNumber(t, rows[2], "duration_s"), 0.005)
	}

	channels := succeed(t, "onset", path, "--summary").summary(t)["channels"].([]any)
	require.Len(t, channels, 2)
	require.Subset(t, channels[0], map[string]any{"bursts": 3.0, "onsets": 1.0, "silent_periods": 1.0})
}

func TestOnsetByThePapersRule(t *testing.T) {
	rows := succeed(t, "onset", simulatedBursts(t, "1s:3s"), "--channels", "1", "--method", "paper").rows(t)
	require.InDelta(t, 1, rowNumber(t, rows[0], "onset_s"), 0.015)
	require.InDelta(t, 3, rowNumber(t, rows[len(rows)-1], "offset_s"), 0.015)
}

func TestOnsetSaysWhyThereIsNone(t *testing.T) {
	o := succeed(t, "onset", simulatedBursts(t, "0s:4s"))
	require.Empty(t, o.rows(t))
	require.Contains(t, o.stderr, "never rests")
}

// A grip is a rise of the force through 0.25 above its resting -10.77.
func TestOnsetPrecedesEachGrip(t *testing.T) {
	path := referenceData(t, "recordings/grip-force.csv")
	bursts := succeed(t, "onset", path, "--channels", "emg").rows(t)
	rate, columns := simulatedColumns(t, path)
	force, grips := columns[0], 0
	for n := 1; n < len(force); n++ {
		if force[n-1] >= -10.52 || force[n] < -10.52 {
			continue
		}
		rise, lead := float64(n)/rate, -1.0
		for _, b := range bursts {
			if onset := rowNumber(t, b, "onset_s"); onset < rise && rowNumber(t, b, "offset_s") > rise {
				lead = rise - onset
			}
		}
		t.Logf("the rise at %.2f s comes %.2f s after its onset", rise, lead)
		require.Positive(t, lead)
		require.Less(t, lead, 1.2)
		grips, n = grips+1, n+int(rate)
	}
	require.Equal(t, 6, grips)
}
