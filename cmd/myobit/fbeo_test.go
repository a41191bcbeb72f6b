package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFBEOIsOneOnItsReference(t *testing.T) {
	rows := succeed(t, "fbeo", simulatedBursts(t, "1s:3s"), "--reference", "2s:3s", "--from", "2s", "--to", "3s", "--window", "1s").rows(t)
	require.Len(t, rows, 2)
	for _, row := range rows {
		require.Subset(t, row, map[string]string{"time_s": "2.5000", "j1": "1.000000", "j5": "1.000000", "order": "5", "status": "ok"})
	}
}

func TestFBEOTellsRestFromWorkByAnyReference(t *testing.T) {
	path, other := simulatedBursts(t, "1s:3s"), simulatedBursts(t, "0s:1s", "--run", "1")
	for _, reference := range [][]string{
		nil, {"--causal"}, {"--reference", "1s:2s"}, {"--reference-file", other}, {"--reference-file", other, "--reference", "0s:1s"},
	} {
		rows := succeed(t, append([]string{"fbeo", path, "--channels", "1", "--window", "200ms"}, reference...)...).rows(t)
		require.Len(t, rows, 20)
		require.Equal(t, "5", rows[12]["order"], reference)
		require.Equal(t, "0", rows[18]["order"], reference)
	}
}

func TestFBEOOfAConstantIsUnknown(t *testing.T) {
	o := callWithInput(t, "emg\n"+strings.Repeat("7\n", 2000), "fbeo", "-", "--rate", "2kHz")
	require.Zero(t, o.status, o.stderr)
	require.Contains(t, o.stderr, "no reference")
	require.Subset(t, o.rows(t)[0], map[string]string{"j1": "", "order": "", "status": "no_reference"})
}

func TestFBEOWrongCalls(t *testing.T) {
	path := simulatedBursts(t, "1s:3s")
	for want, args := range map[string][]string{
		"2s:3s":          {"--reference", "3s:2s"},
		"beyond the end": {"--reference", "8s:9s"},
		"--order":        {"--order", "0"},
		"lengthen":       {"--window", "1ms"},
		"--causal":       {"--causal", "--reference", "1s:2s"},
	} {
		o := call(t, append([]string{"fbeo", path}, args...)...)
		require.Equal(t, 2, o.status, args)
		require.Contains(t, o.stderr, want)
	}
}
