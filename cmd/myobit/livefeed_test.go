package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAmplitudesWithoutABrowser(t *testing.T) {
	dir := t.TempDir()
	file, recorded := filepath.Join(dir, "events.jsonl"), filepath.Join(dir, "run.myobit")
	demo := []string{"demo", "--engine", "model", "--speed", "0", "--duration", "4s", "--inputs", "3"}
	plain := succeed(t, demo...)
	with := succeed(t, append(demo, "--adc", "3", "--events", file)...)
	require.Equal(t, plain.stdout, with.stdout, "the rows stay as they are")
	require.Contains(t, with.stderr, "one bit beside the ADC")

	lines, err := os.ReadFile(file)
	require.NoError(t, err)
	require.True(t, strings.HasPrefix(string(lines), `{"type":"hello","seq":1,"version":1,`))
	all := readEvents(t, strings.NewReader(string(lines)))
	for _, kind := range []string{"envelope", "fbeo", "fatigue", "tension", "comparison", "trend", "status", "end"} {
		require.NotEmpty(t, all[kind], kind)
	}
	require.Len(t, all["velocity"], 3*len(plain.rows(t)), "two pairs and the joint estimate")
	require.Empty(t, all["bits"])

	summary := succeed(t, append(demo, "--adc", "3", "--summary", "--record", recorded)...).summary(t)["amplitudes"].(map[string]any)
	last := all.last("amplitudes", "", nil)
	delete(last, "type")
	delete(last, "seq")
	require.Equal(t, last, summary)
	comparison := summary["comparison"].(map[string]any)
	require.Greater(t, comparison["r_squared"], 0.95)

	page := succeed(t, "report", recorded, "-o", "-").stdout
	require.Contains(t, page, "<dt>R²</dt><dd>"+number(comparison["r_squared"].(float64), 3).String())
}

func TestWrongCallsOfTheFeed(t *testing.T) {
	dir := t.TempDir()
	taken := filepath.Join(dir, "taken")
	require.NoError(t, os.WriteFile(taken, []byte("keep"), 0o666))
	model := filepath.Join("..", "..", "host", "tension", "testdata", "v1.json")
	for _, c := range []struct {
		status int
		says   string
		args   []string
	}{
		{2, "need --web", []string{"--web-stay"}},
		{2, "a host and a port", []string{"--web", "--web-address", "8080"}},
		{2, "no folder", []string{"--web", "--web-folder", taken}},
		{1, "--overwrite", []string{"--events", taken}},
		{2, "another flag", []string{"--events", taken + "2", "--record", taken + "2"}},
		{2, "no ADC lane", []string{"--model", model, "--adc", "0"}},
		{2, "no channel 3", []string{"--model", model, "--model-channel", "3"}},
	} {
		o := call(t, append([]string{"demo", "--engine", "model", "--speed", "0", "--duration", "1s", "--inputs", "2"}, c.args...)...)
		require.Equal(t, c.status, o.status, o.stderr)
		require.Contains(t, o.stderr, c.says)
	}
}
