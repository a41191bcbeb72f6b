package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestStudyLeadsPrintsRowsAndSummary(t *testing.T) {
	args := []string{"study", "leads", "--runs", "2", "--duration", "500ms"}
	plot := filepath.Join(t.TempDir(), "leads.svg")
	rows := succeed(t, append(args, "--plot", plot)...).rows(t)
	require.FileExists(t, plot)
	require.Len(t, rows, 5*21)
	require.Equal(t, []string{"clean", "100.00", ""}, []string{rows[0]["condition"], rows[0]["mono_percent"], rows[0]["p"]})

	for _, figure := range []string{"spectra", "waveforms"} {
		summary := succeed(t, append(args, "--summary", "--plot", plot, "--overwrite", "--figure", figure)...).summary(t)
		clean := summary["conditions"].([]any)[0].(map[string]any)
		require.Equal(t, rows[20]["bi_percent"], number(clean["bipolar"].(map[string]any)["final_percent"].(float64), 2).String())
	}
}

func TestStudyLeadsRefusesWrongCalls(t *testing.T) {
	for flags, want := range map[string]string{
		"":                       "name the study",
		"nothing":                "unknown command",
		"leads --runs 1":         "2 runs or more",
		"leads --factors age":    "not a factor",
		"leads --hum 55":         "50 or 60",
		"leads --jitter -1ms":    "jitter",
		"leads --figure spectra": "add --plot",
	} {
		o := call(t, append([]string{"study"}, strings.Fields(flags)...)...)
		require.Equal(t, 2, o.status, flags)
		require.Contains(t, o.stderr, want, flags)
	}
}
