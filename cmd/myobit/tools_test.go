//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// onlyVerilator4 leaves on the PATH what Ubuntu 22.04 installs for Verilator.
func onlyVerilator4(t *testing.T) {
	dir := t.TempDir()
	for name, banner := range map[string]string{"verilator": "Verilator 4.038 2020-07-11 rev v4.036", "make": "GNU Make 4.3", "c++": "c++ (GCC) 11.4.0"} {
		script := "#!/bin/sh\n[ \"$1\" = --version ] && echo '" + banner + "' && exit\necho '%Error: Invalid option: --no-timing'; exit 1\n"
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(script), 0o777))
	}
	t.Setenv("PATH", dir)
}

func TestToolsSaysWhatIsThere(t *testing.T) {
	onlyVerilator4(t)
	o := succeed(t, "tools")
	require.True(t, strings.HasPrefix(o.stdout, "tool,status,version,least_version,path,used_for\n"))
	require.Regexp(t, `\nverilator,too old,4.038,5.002,/\S+/verilator,engine verilator`, o.stdout)
	require.Contains(t, o.stdout, "\nngspice,missing,,,,frontend")
	require.Contains(t, o.stderr, "verilator 4.038 is too old")
	require.Contains(t, o.stderr, "sudo apt-get install ngspice`")
	require.Regexp(t, `\nmake +ok +4.3 +- +engine`, succeed(t, "tools", "--format", "table").stdout)

	summary := succeed(t, "tools", "--summary").summary(t)
	require.Len(t, summary["tools"], strings.Count(o.stdout, "\n")-1)
	require.Len(t, summary["advice"], strings.Count(o.stderr, "\n"))
	require.Subset(t, summary["unusable"], []string{"verilator", "ngspice"})
	require.NotContains(t, summary["unusable"], "make")
}

func TestAutoFallsBackFromAnOldVerilator(t *testing.T) {
	onlyVerilator4(t)
	file := filepath.Join(t.TempDir(), "muscle.csv")
	succeed(t, "simulate", "-o", file, "--duration", "1s", "--montage", "dd")
	for _, command := range [][]string{{"mfcv", file, "--spacing", "5mm"}, {"demo", "--duration", "500ms", "--speed", "0"}} {
		o := succeed(t, append(command, "--engine", "auto")...)
		require.Contains(t, o.stderr, "--engine auto falls back to the model, because verilator 4.038 is too old")
		require.Contains(t, o.stderr, "engine: model")

		o = call(t, append(command, "--engine", "verilator")...)
		require.Equal(t, 1, o.status)
		require.Contains(t, o.stderr, "verilator 4.038 is too old: install 5.002 or newer")
		require.NotContains(t, o.stderr, "falls back")
	}
}
