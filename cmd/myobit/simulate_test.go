package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
)

// simulatedColumns reads a file that simulate wrote.
func simulatedColumns(t *testing.T, path string) (float64, [][]float64) {
	t.Helper()
	file, err := recording.Open(path, recording.Options{})
	require.NoError(t, err)
	defer file.Close()
	chosen, err := file.Choose()
	require.NoError(t, err)
	src, err := file.Source(chosen)
	require.NoError(t, err)
	columns := make([][]float64, len(chosen))
	require.NoError(t, signal.Each(src, func(b signal.Block) error {
		for c, x := range b.Data {
			columns[c] = append(columns[c], x...)
		}
		return nil
	}))
	return src.Info().Rate, columns
}

func TestSimulateWritesTheSignalAndItsTruth(t *testing.T) {
	dir := t.TempDir()
	args := []string{"simulate", "-o", filepath.Join(dir, "a.csv"), "--duration", "1s", "--rate", "2048", "--seed", "7", "--array", "across-zone",
		"--montage", "sd", "--velocity", "5:4", "--zone", "25mm:35mm", "--snr", "10", "--hum", "60", "--hum-level", "-6", "--bursts", "250ms:750ms"}
	succeed(t, append(args, "--plot", filepath.Join(dir, "a.svg"))...)
	require.FileExists(t, filepath.Join(dir, "a.svg"))

	c := emg.AcrossZone()
	c.Duration, c.Rate, c.Seed, c.Montage = time.Second, 2048, 7, dsp.SingleDifferential
	c.Velocity, c.Zone = emg.Ramp(5, 4, time.Second), emg.Ramp(25, 35, time.Second)
	c.Noise.SNR, c.Hum.Frequency, c.Hum.Level = 10, 60, -6
	c.Gain = emg.Bursts(emg.Span{From: 250 * time.Millisecond, To: 750 * time.Millisecond})
	_, want, err := emg.Generate(c)
	require.NoError(t, err)
	rate, got := simulatedColumns(t, filepath.Join(dir, "a.csv"))
	require.InDelta(t, 2048, rate, 1e-3)
	require.Len(t, got, 6)
	for ch := range got {
		require.InDeltaSlice(t, want.Data[ch], got[ch], 1e-4)
	}

	_, truth := simulatedColumns(t, filepath.Join(dir, "a.truth.csv"))
	require.Len(t, truth[0], 1000)
	require.Equal(t, []float64{4.5, 30, 1}, []float64{truth[0][500], truth[1][500], truth[2][500]})
	require.Equal(t, []float64{0, 1}, truth[3][249:251])

	again := call(t, args...)
	require.Equal(t, 1, again.status)
	require.Contains(t, again.stderr, "--overwrite")
	succeed(t, append(args, "--overwrite")...)
}

func TestSimulateProtocolToStandardOutput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "truth.csv")
	o := succeed(t, "simulate", "-o", "-", "--truth", path, "--protocol", "nagasawa", "--duration", "22s", "--velocity", "4:3.2",
		"--rate", "500", "--electrodes", "1", "--units", "5")
	require.Len(t, o.rows(t), 11000)
	_, truth := simulatedColumns(t, path)
	require.Equal(t, []float64{4, 3.6, 0}, []float64{truth[0][0], truth[0][11000], truth[2][11000]})
	require.InDelta(t, 3.2, truth[0][21999], 1e-3)
}

func TestSimulateRefusesWrongCalls(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.csv")
	for flags, want := range map[string]string{
		"--output=":                          "name the file",
		"--velocity 4:0":                     "velocity in m/s must be from 0.5 to 20, not 0",
		"--protocol nagasawa --velocity 0:1": "not 0",
		"--output=" + path + ".xyz":          ".edf or .bdf",
		"--velocity 4m/s":                    "without a unit",
		"--zone 30":                          "not a length",
		"--duration 0s":                      "above 0",
		"--duration 1us":                     "holds no sample",
		"--electrodes 2 --montage dd":        "at least 3",
		"--electrodes 2000000000":            "1 to 256 electrodes",
		"--snr NaN":                          "SNR in dB",
		"--hum-level 3":                      "--hum 50",
		"--bursts 2s:1s":                     "not a span",
		"--bursts 20s:21s":                   "longer --duration",
		"--protocol nagasawa --activation 1": "protocol sets the activation",
		"--truth " + path:                    "another name",
	} {
		o := call(t, append([]string{"simulate", "-o", path}, strings.Fields(flags)...)...)
		require.Equal(t, 2, o.status, flags)
		require.Contains(t, o.stderr, want, flags)
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)
}
