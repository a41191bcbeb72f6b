//go:build unix

package tools

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// install makes one shell script the only program on the PATH.
func install(t *testing.T, name, script string) {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o777))
	t.Setenv("PATH", dir)
}

// The banners have the forms that the tools' sources print.
func TestVersionsAreReadAndJudged(t *testing.T) {
	const nextpnr = " -- Next Generation Place and Route (Version "
	for _, c := range []struct {
		name, option, banner, version string
		status                        Status
	}{
		{"yosys", "-V", "Yosys 0.9 (git sha1 1979e0b)", "0.9", TooOld},
		{"yosys", "-V", "Yosys 0.21 (git sha1 e6d2a900a)", "0.21", TooOld},
		{"yosys", "-V", "Yosys 0.23 (git sha1 7ce5011c24b)", "0.23", OK},
		{"yosys", "-V", "Yosys 0.55+112 (git sha1 60f126cd0, clang++ 18.1.3 -O3)", "0.55", OK},
		{"nextpnr-ice40", "-V", "nextpnr-ice40" + nextpnr + "0.0~git20210102)", "0.0", TooOld},
		{"nextpnr-ice40", "-V", "nextpnr-ice40" + nextpnr + "0.4-1+b1)", "0.4", OK},
		{"nextpnr-ecp5", "-V", `"nextpnr-ecp5"` + nextpnr + "nextpnr-0.10-12-g8c6278a1)", "0.10", OK},
		{"nextpnr-ice40", "-V", "nextpnr-ice40" + nextpnr + "08c6278a)", "", OK},
		{"openFPGALoader", "-V", "openFPGALoader v0.7.0", "0.7.0", TooOld},
		{"openFPGALoader", "-V", "openFPGALoader v0.8.0", "0.8.0", OK},
		{"openFPGALoader", "-V", "openFPGALoader v0.10.0", "0.10.0", OK},
		{"verilator", "--version", "Verilator 4.228 2022-10-01 rev v4.228", "4.228", TooOld},
		{"verilator", "--version", "Verilator 5.002 2022-10-29 rev UNKNOWN.REV", "5.002", OK},
		{"verilator", "--version", "perl: warning: Setting locale failed.\n\tLANG = \"en_US.ISO-8859.1\"\nVerilator 4.038 2020-07-11", "4.038", TooOld},
		{"iverilog", "-V", "Icarus Verilog version 11.0 (stable) ()", "11.0", OK},
		{"ngspice", "--version", "******\n** ngspice-39 : Circuit level simulation program\n** Compiled with KLU 1.3", "39", OK},
		{"ngspice", "--version", "******\n** ngspice-44.2 : Circuit level simulation program", "44.2", OK},
	} {
		install(t, c.name, `[ "$*" = `+c.option+` ] && echo '`+c.banner+`' >&2`)
		found, err := Need(t.Context(), c.name)
		require.Equal(t, c.version, found[0].Version, c.banner)
		require.Equal(t, c.status, found[0].Status, c.banner)
		if c.status == OK {
			require.NoError(t, err)
			continue
		}
		require.ErrorContains(t, err, c.name+" "+c.version+" is too old: install "+found[0].Least+" or newer")
		require.NotErrorIs(t, err, exec.ErrNotFound)
	}
}

func TestToolThatDoesNotRunIsBroken(t *testing.T) {
	install(t, "yosys", "echo 'error while loading shared libraries: libtcl8.6.so' >&2; exit 127")
	found, err := Need(t.Context(), "yosys")
	require.Equal(t, Broken, found[0].Status)
	require.Empty(t, found[0].Version)
	require.ErrorContains(t, err, "yosys does not run (exit status 127: error while loading shared libraries")

	defer func(before time.Duration) { patience = before }(patience)
	patience = 20 * time.Millisecond
	install(t, "yosys", "while :; do :; done")
	_, err = Need(t.Context(), "yosys")
	require.ErrorContains(t, err, "no answer to -V")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Need(ctx, "yosys")
	require.ErrorIs(t, err, context.Canceled)
}

func TestMissingToolsShareOneCommand(t *testing.T) {
	install(t, "icepack", "exit 1") // it has no version to ask for
	_, err := Need(t.Context(), "icepack", "iceunpack", "yosys", "icebox_vlog")
	require.ErrorIs(t, err, exec.ErrNotFound)
	require.ErrorContains(t, err, "iceunpack, yosys, icebox_vlog are not installed: run `sudo apt-get install fpga-icestorm yosys`")

	_, err = Need(t.Context(), "vivado")
	require.ErrorContains(t, err, "not one of Myobit's tools")
}

func TestToolIsAskedAgainOnlyWhenReplaced(t *testing.T) {
	calls := filepath.Join(t.TempDir(), "calls")
	install(t, "make", "echo >> '"+calls+"'; echo GNU Make 4.3")
	for range 2 {
		_, err := Need(t.Context(), "make")
		require.NoError(t, err)
	}
	text, err := os.ReadFile(calls)
	require.NoError(t, err)
	require.Len(t, text, 1)

	require.NoError(t, os.WriteFile(filepath.Join(os.Getenv("PATH"), "make"), []byte("#!/bin/sh\necho GNU Make 4.4.1\n"), 0o777))
	found, err := Need(t.Context(), "make")
	require.NoError(t, err)
	require.Equal(t, "4.4.1", found[0].Version)
}
