package boards_test

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/gen"
)

// fakeTools makes shell scripts the only programs on the PATH. They stand in for
// outcomes that are slow to provoke, and for tools that need hardware.
func fakeTools(t *testing.T, scripts map[string]string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the fake tools are shell scripts")
	}
	dir := t.TempDir()
	for name, script := range scripts {
		put(t, dir, name, "#!/bin/sh\n[ \"$1\" = -V ] && echo fake && exit\n"+script+"\n")
	}
	t.Setenv("PATH", dir)
}

const (
	fakeYosys  = `echo '{"design": {"num_cells_by_type": {"LUT4": 5, "CCU2C": 3, "TRELLIS_FF": 7, "PDPW16KD": 2}}}' > statistics.json`
	fakePacker = `echo bits > "$2"`
	forever    = "while :; do :; done"
)

func usage(cell, count string) string { return "echo 'Info: \t " + cell + ":  " + count + "  50%'; " }

func reaches(mhz string) string {
	return `echo; echo '{"fmax": {"clk": {"achieved": ` + mhz + `, "constraint": 12}}}' > timing.json`
}

func fakeFlow(t *testing.T, nextpnr string) {
	t.Helper()
	fakeTools(t, map[string]string{"yosys": fakeYosys, "nextpnr-ice40": nextpnr, "nextpnr-ecp5": nextpnr, "icepack": fakePacker, "ecppack": fakePacker})
}

func buildInto(t *testing.T, name, dir string) (*boards.Report, error) {
	t.Helper()
	b := named(t, name)
	return b.Build(t.Context(), design(t, b, gen.Default()), dir, boards.BuildOptions{})
}

func fakeBuild(t *testing.T, name string) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "-a folder; with $syntax")
	fakeFlow(t, usage("ICESTORM_LC", "600/ 1280")+reaches("40"))
	_, err := buildInto(t, name, dir)
	require.NoError(t, err)
	return dir
}

func TestFailedBuildSaysWhyAndLeavesNoBitstream(t *testing.T) {
	for want, nextpnr := range map[string]string{
		"up to 11.99 MHz and the clock is 12 MHz":           usage("ICESTORM_LC", "600/ 1280") + reaches("11.999"),
		"needs 1361 logic cells and the iCE40HX1K has 1280": usage("ICESTORM_LC", "1361/ 1280") + "echo; " + forever,
		"needs 17 RAM blocks":                               usage("ICESTORM_LC", "600/ 1280") + usage("ICESTORM_RAM", "17/   16") + "exit 1",
		"needs 9 SB_GB":                                     usage("SB_GB", "9/ 8") + "exit 1",
		"1279 of 1280 logic cells":                          usage("ICESTORM_LC", "1279/ 1280") + "echo 'ERROR: Unable to find legal placement'; exit 1",
		"does not have a pin named":                         `echo 'ERROR: package does not have a pin named 999'; echo '1 error'; exit 1`,
		"names no clock":                                    `echo '{}' > timing.json`,
	} {
		dir := fakeBuild(t, "icestick")
		fakeFlow(t, nextpnr)
		report, err := buildInto(t, "icestick", dir)
		require.ErrorContains(t, err, want)
		require.Nil(t, report.Bitstream)
		require.NoFileExists(t, filepath.Join(dir, boards.BitstreamFile))
		stored, err := boards.ReadReport(filepath.Join(dir, boards.ReportFile))
		require.NoError(t, err)
		require.Equal(t, report, stored)
	}
}

func TestYosysGetsTheCarryOptionThatItKnows(t *testing.T) {
	for help, want := range map[string]string{
		"-dlogic <type>:<cell-port>=<LUT-input>": "; opt_lut -dlogic SB_CARRY:I0=1:I1=2:CI=3 -dlogic SB_CARRY:CO=3;",
		"-tech ice40":                            "; opt_lut -tech ice40;",
	} {
		fakeTools(t, map[string]string{"yosys": `[ "$*" = '-h opt_lut' ] && echo '` + help + `' && exit; ` + fakeYosys})
		b, dir := named(t, "icestick"), t.TempDir()
		report, err := b.Build(t.Context(), design(t, b, gen.Default()), dir, boards.BuildOptions{SynthesisOnly: true})
		require.NoError(t, err)
		require.Contains(t, contents(t, dir)["yosys.log"], want)
		require.Equal(t, map[string]string{"yosys": "fake"}, report.Tools)
	}
}

func TestStatisticsOfAnotherFormAreNotTakenForZero(t *testing.T) {
	fakeTools(t, map[string]string{"yosys": `echo '{"modules": {}}' > statistics.json`})
	b := named(t, "icestick")
	_, err := b.Build(t.Context(), design(t, b, gen.Default()), t.TempDir(), boards.BuildOptions{SynthesisOnly: true})
	require.ErrorContains(t, err, "size is not known")
}

func TestStalledPlacerIsGivenAnotherSeed(t *testing.T) {
	boards.SetPatience(t, 50*time.Millisecond)
	fakeFlow(t, usage("ICESTORM_LC", "1200/ 1280")+
		`case "$*" in *--seed=2*) ;; *) echo 'Info: Running main analytical placer.'; `+forever+`;; esac; `+reaches("40"))
	report, err := buildInto(t, "icestick", t.TempDir())
	require.NoError(t, err)
	require.Equal(t, 2, report.Seed)
	require.Len(t, report.Resources, 1)
}

func TestInterruptedBuildChangesNothing(t *testing.T) {
	dir := fakeBuild(t, "icestick")
	before := contents(t, dir)
	fakeFlow(t, "echo 'Info: Routing..'; "+forever)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	b := named(t, "hx8k")
	_, err := b.Build(ctx, design(t, b, gen.Default()), dir, boards.BuildOptions{Progress: func(stage string) {
		if stage == "routing" {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, before, contents(t, dir))
}

func TestUsersReportIsFoundBeforeAnyToolRuns(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, boards.ReportFile, "mine")
	fakeFlow(t, forever)
	_, err := buildInto(t, "icestick", dir)
	require.ErrorIs(t, err, fs.ErrExist)
	require.Equal(t, map[string]string{boards.ReportFile: "mine"}, contents(t, dir))
}

func TestWriteKeepsOnlyItsOwnDesignsBitstream(t *testing.T) {
	dir := fakeBuild(t, "icestick")
	before := contents(t, dir)
	require.NoError(t, write(t, "icestick", gen.Default().Core, dir, false))
	require.Equal(t, before, contents(t, dir))
	require.NoError(t, write(t, "hx8k", gen.Default().Core, dir, false))
	require.NoFileExists(t, filepath.Join(dir, boards.BitstreamFile))
}

func TestMissingToolsGetTheirInstallCommand(t *testing.T) {
	fakeTools(t, map[string]string{"yosys": fakeYosys})
	_, err := buildInto(t, "icestick", t.TempDir())
	require.ErrorIs(t, err, exec.ErrNotFound)
	require.ErrorContains(t, err, "sudo apt-get install nextpnr-ice40 fpga-icestorm")

	report, err := buildInto(t, "ulx3s", t.TempDir())
	require.ErrorContains(t, err, "nextpnr-ecp5, ecppack are not installed")
	require.True(t, report.Untested)
	require.Equal(t, []int{11, 7, 2}, []int{report.Used(boards.LUTs), report.Used(boards.FlipFlops), report.Used(boards.RAMBlocks)})
}

func TestECP5GoesOnWhereItsToolsAre(t *testing.T) {
	log := contents(t, fakeBuild(t, "ulx3s"))["nextpnr.log"]
	require.Contains(t, log, "$ nextpnr-ecp5 --85k --package CABGA381 ")
	require.Contains(t, log, "--freq 25 ")
	require.Contains(t, log, "--speed 6 --lpf myobit.lpf ")
}

func TestULX3SSynthesises(t *testing.T) {
	needTools(t, "yosys")
	b := named(t, "ulx3s")
	report, err := b.Build(t.Context(), design(t, b, gen.Default()), t.TempDir(), boards.BuildOptions{SynthesisOnly: true})
	require.NoError(t, err)
	require.Greater(t, report.Used(boards.LUTs), 500)
	require.Greater(t, report.Used(boards.FlipFlops), 300)
	require.Nil(t, report.Timing)
}

func TestReportOfVersionOneIsRead(t *testing.T) {
	r, err := boards.ReadReport("testdata/report-v1.json")
	require.NoError(t, err)
	require.Equal(t, "icebreaker", r.Board)
	require.Equal(t, 1361, r.Used(boards.LogicCells))
	require.Equal(t, boards.Timing{ClockMHz: 12, MaxMHz: 29.91, Met: true}, *r.Timing)
	require.Equal(t, boards.Pin{Pin: "4", Header: "PMOD1A pin 1"}, r.Pins[0].Pin)
	require.Equal(t, []boards.Memory{boards.Flash}, r.Loader.Memories)
}

func TestLoaderGetsEachBoardsWords(t *testing.T) {
	for _, c := range []struct {
		board  string
		memory boards.Memory
		want   string
	}{
		{"icebreaker", "", "-b ice40_generic -f --verify"},
		{"icestick", "", "-b ice40_generic -f --verify"},
		{"hx8k", "", "-b ice40_generic -f --verify"},
		{"hx8k", boards.SRAM, "-b ice40_generic -m"},
		{"upduino", "", "-b ice40_generic -c ft232 -f --verify"},
		{"ulx3s", "", "-b ulx3s --file-type bit -f --verify"},
		{"ulx3s", boards.SRAM, "-b ulx3s --file-type bit -m"},
	} {
		dir := fakeBuild(t, c.board)
		fakeTools(t, map[string]string{"openFPGALoader": `printf '%s|' "$@"; printf 'Wait for CDONE DONE'`})
		upload, err := boards.NewUpload(dir, nil, c.memory)
		require.NoError(t, err)
		var log bytes.Buffer
		require.NoError(t, upload.Run(t.Context(), &log))
		require.Equal(t, strings.ReplaceAll(c.want, " ", "|")+"|"+filepath.Join(dir, boards.BitstreamFile)+"|Wait for CDONE DONE", log.String())
	}
}

func TestUploadRefusals(t *testing.T) {
	dir := fakeBuild(t, "icebreaker")
	other := named(t, "upduino")
	_, err := boards.NewUpload(dir, &other, "")
	require.ErrorContains(t, err, "built for the board icebreaker, not upduino")
	_, err = boards.NewUpload(dir, nil, boards.SRAM)
	require.ErrorContains(t, err, "only its flash")
	_, err = boards.NewUpload(t.TempDir(), nil, "")
	require.ErrorContains(t, err, "`myobit build` makes one")

	upload, err := boards.NewUpload(dir, nil, "")
	require.NoError(t, err)
	require.ErrorContains(t, upload.Run(t.Context(), nil), "sudo apt-get install openfpgaloader")
	fakeTools(t, map[string]string{"openFPGALoader": "exit 1"})
	require.ErrorContains(t, upload.Run(t.Context(), nil), "plugged in")

	put(t, dir, boards.BitstreamFile, "other bits")
	_, err = boards.NewUpload(dir, nil, "")
	require.ErrorContains(t, err, "not the bitstream that report.json describes")
	require.NoError(t, os.Remove(filepath.Join(dir, boards.ReportFile)))
	_, err = boards.NewUpload(dir, nil, "")
	require.ErrorContains(t, err, "name the board")
	_, err = boards.NewUpload(dir, &other, "")
	require.NoError(t, err)
}
