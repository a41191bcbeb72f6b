package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// simulatedZone writes 2 s from 10 electrodes 10 mm apart with the zone at a place.
func simulatedZone(t *testing.T, zone string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "zone.csv")
	succeed(t, "simulate", "-o", path, "--array", "across-zone", "--electrodes", "10", "--fibre-length", "240mm", "--zone", zone,
		"--duration", "2s", "--rate", "4kHz", "--snr", "20", "--snr-montage", "sd")
	return path
}

func TestIZFindsASimulatedZone(t *testing.T) {
	base := []string{"iz", simulatedZone(t, "67mm"), "--montage", "sd", "--spacing", "10mm"}
	for more, within := range map[string]float64{"": 0.38, "--bits": 1, "--method paper --hop 1ms": 1} {
		o := succeed(t, append(base, strings.Fields(more+" --summary")...)...)
		assert.InDelta(t, 67, o.summary(t)["position_mm"], within, more)
		assert.Contains(t, o.stderr, "--channels e7,e6,e5,e4,e3,e2,e1 --montage dd", more)
	}

	plot := filepath.Join(t.TempDir(), "zone.svg")
	rows := succeed(t, append(base, "--from", "1s", "--channels", "10,9,8,7,6,5", "--plot", plot)...).rows(t)
	require.Len(t, rows, 6)
	require.Equal(t, "1.25000", rows[0]["time_s"])
	require.Regexp(t, `^(22\.[5-9]|23\.[0-4])`, rows[0]["position_mm"])
	drawn, err := os.ReadFile(plot)
	require.NoError(t, err)
	require.Contains(t, string(drawn), "95% interval")
}

func TestIZSaysWhenTheZoneIsOutside(t *testing.T) {
	args := []string{"iz", simulatedZone(t, "-10mm"), "--montage", "sd", "--spacing", "10mm"}
	o := succeed(t, append(args, "--summary")...)
	require.Nil(t, o.summary(t)["position_mm"])
	require.Contains(t, o.stderr, "outside the array")
	row := succeed(t, args...).rows(t)[0]
	require.Equal(t, []string{"", "outside_before_first"}, []string{row["position_mm"], row["status"]})
}

func TestIZWrongCalls(t *testing.T) {
	path := simulatedZone(t, "30mm")
	for flags, want := range map[string]string{
		"": "--spacing",
		"--spacing 10mm --channels 1,2,3 --montage sd": "too few channels",
		"--spacing 10mm --stages 5":                    "belongs to --method paper",
		"--spacing 10mm --window 0s":                   "above 0",
		"--spacing 10mm --method paper --tolerance 0":  "above 0",
		"--spacing 10mm --method paper --bits":         "needs amplitudes",
		"--spacing 10mm --method paper --montage dd":   "single differentials",
	} {
		o := call(t, append([]string{"iz", path}, strings.Fields(flags)...)...)
		assert.Equal(t, 2, o.status, flags)
		assert.Contains(t, o.stderr, want, flags)
	}
}

func TestIZOnRealMuscle(t *testing.T) {
	biceps, triceps := referenceData(t, "recordings/biceps-4kg.csv"), referenceData(t, "recordings/triceps-4kg.csv")
	for _, flags := range []string{"sd", "sd --bits", "dd", "dd --bits", "sd --method paper"} {
		summary := func(path string) map[string]any {
			return succeed(t, append([]string{"iz", path, "--spacing", "5mm", "--summary", "--montage"}, strings.Fields(flags)...)...).summary(t)
		}
		assert.InDelta(t, 11, summary(biceps)["position_mm"], 3, flags)
		none := summary(triceps)
		assert.Nil(t, none["position_mm"], flags)
		assert.Zero(t, none["accepted"], flags)
	}
}
