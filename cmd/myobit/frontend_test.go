package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func needPrograms(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			require.Empty(t, os.Getenv("CI"), err)
			t.Skip(err)
		}
	}
}

func TestFrontendWritesItsFiles(t *testing.T) {
	dir := t.TempDir()
	o := succeed(t, "frontend", "--electrodes", "5", "--tap", "--resistor", "120k", "-o", dir)
	require.Contains(t, o.stderr, "--inputs 3 --layout chain --adc 3")
	require.Contains(t, o.stderr, "only been simulated")
	for name, want := range map[string]string{
		"frontend.cir": "\n.subckt myobit_frontend e1 e2 e3 e4 e5 ref c1 c2 c3 vdd vss\n", "frontend.net": "(export ",
		"bom.csv": ",6,120k,1%,", "schematic.svg": "Isolation barrier",
	} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		require.Contains(t, string(text), want)
	}
	require.Contains(t, call(t, "frontend", "-o", dir).stderr, "--overwrite")
}

func TestFrontendRefusesWithTheReason(t *testing.T) {
	for reason, flags := range map[string][]string{
		"4 to 16 --electrodes, not 3": {"--electrodes", "3"},
		"the limit is 50 uA":          {"--resistor", "47k"},
		"such as 100k":                {"--resistor", "0"},
		"cannot meet --band 100":      {"--band", "100:120"},
		"needs both edges":            {"--band", "off"},
	} {
		dir := filepath.Join(t.TempDir(), "out")
		o := call(t, append([]string{"frontend", "-o", dir}, flags...)...)
		require.Equal(t, 2, o.status, o.stderr)
		require.Contains(t, o.stderr, reason)
		require.NoDirExists(t, dir)
	}
}

func TestFrontendTriesASimulatedMuscle(t *testing.T) {
	needPrograms(t, "ngspice", "verilator")
	file := filepath.Join(t.TempDir(), "muscle.csv")
	succeed(t, "simulate", "-o", file, "--electrodes", "6", "--duration", "1.6s")
	try := []string{"frontend", "try", file, "--spacing", "5mm"}

	rows := succeed(t, append(try, "--level", "30uV", "--engine", "verilator")...).rows(t)
	require.Len(t, rows, 2)
	require.Equal(t, []string{"ideal", "circuit", "7", "7"}, []string{rows[0]["path"], rows[1]["path"], rows[1]["accepted"], rows[1]["windows"]})
	for _, row := range rows {
		velocity, err := strconv.ParseFloat(row["velocity_m_s"], 64)
		require.NoError(t, err)
		require.InEpsilon(t, 4, velocity, 0.02)
	}

	summary := succeed(t, append(try, "--level", "30uV", "--builds", "4", "--summary")...).summary(t)
	require.Len(t, summary["runs"], 4)
	require.Less(t, summary["worst_error_percent"], 3.0)
	require.Greater(t, summary["worst_error_percent"], 0.1)

	// The simulator's own scale is under a microvolt.
	require.Contains(t, succeed(t, append(try, "--builds", "1")...).stderr, "little against the circuit's noise")
}
