package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

const countsTable = "time_s,a [uV],b\n0.000,1,-2\n0.001,3,\n0.002,5,6\n0.005,7,8\n0.006,9,10\n"

func TestConvertThereAndBack(t *testing.T) {
	folder := t.TempDir()
	for out, stored := range map[string]string{"x.csv": "x.csv", "x.EDF": "x.EDF", "x.bdf": "x.bdf", "set/": "set/sub-01/emg/sub-01_task-emg_emg.bdf"} {
		out = folder + "/" + out
		o := callWithInput(t, countsTable, "convert", "-", out)
		require.Zero(t, o.status, o.stderr)
		require.Equal(t, countsTable, succeed(t, "convert", filepath.Join(folder, stored), "-").stdout)

		o = callWithInput(t, countsTable, "convert", "-", out)
		require.Equal(t, 1, o.status)
		require.Contains(t, o.stderr, "--overwrite")
		require.Zero(t, callWithInput(t, countsTable, "convert", "-", out, "--overwrite").status)
	}
}

func TestConvertRefusesWrongCalls(t *testing.T) {
	folder := t.TempDir()
	in := filepath.Join(folder, "in.csv")
	require.NoError(t, os.WriteFile(in, []byte(countsTable), 0o666))
	for want, args := range map[string][]string{
		"end it in .csv":       {folder + "/out.mat"},
		"the recording itself": {in, "--overwrite"},
		"for a BIDS folder":    {folder + "/out.edf", "--subject", "02"},
		"letters and digits":   {folder + "/set/", "--task", "a_b"},
		"standard output":      {"-", "--format", "bids"},
	} {
		o := call(t, append([]string{"convert", in}, args...)...)
		require.Equal(t, 2, o.status, o.stderr)
		require.Contains(t, o.stderr, want)
	}
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.Len(t, entries, 1)
}
