package boards

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/myobit/myobit/host/tools"
)

const loaderTool = "openFPGALoader"

// spiBoard is openFPGALoader's name for any iCE40 on an FTDI bridge's SPI pins.
const spiBoard = "ice40_generic"

// Upload is a bitstream that has been checked, and the way to load it.
type Upload struct {
	Board  string // its name
	Memory Memory
	Args   []string // for openFPGALoader
	Notes  []string // for the user to read first
	// Report is that of the bitstream's build, or nil if there is none beside it.
	Report *Report
}

// NewUpload prepares to load path, which is a build's folder or a bitstream.
//
// The build's report says which board it is for. A board must be given for a
// bitstream without one; otherwise it may be nil, or else must be the same. An
// empty memory means the board's default.
func NewUpload(path string, board *Board, memory Memory) (*Upload, error) {
	bitstream, report, err := findBitstream(path)
	if err != nil {
		return nil, err
	}
	switch {
	case board == nil && report == nil:
		return nil, fmt.Errorf("no %s says which board %s is for: name the board", ReportFile, path)
	case board == nil:
		board = &Board{Name: report.Board, Device: report.Device, Loader: report.Loader, LoadingNotes: report.LoadingNotes}
	case report != nil && report.Board != board.Name:
		return nil, fmt.Errorf("%s was built for the board %s, not %s, whose pins differ: build it again", path, report.Board, board.Name)
	}
	l := board.Loader
	if err := l.check(); err != nil {
		return nil, err
	}
	if len(l.Memories) == 0 {
		return nil, fmt.Errorf("the board %s names no loader: add one to its board file, or load %s with its own tool", board.Name, bitstream)
	}
	if memory == "" {
		memory = l.Memories[0]
	}
	if !slices.Contains(l.Memories, memory) {
		return nil, fmt.Errorf("the board %s is wired to load only its %s, not %s", board.Name, l.Memories[0], memory)
	}
	return &Upload{board.Name, memory, append(board.loaderArgs(memory), bitstream), board.LoadingNotes, report}, nil
}

// loaderArgs returns openFPGALoader's options. They have been tried only on a fake
// loader. openFPGALoader does not list the UPduino, so that board's cable is
// inferred from its FT232H bridge, and loading its SRAM is not offered. The
// iCEBreaker and the iCEstick are not wired for loading SRAM.
func (b Board) loaderArgs(memory Memory) []string {
	var args []string
	if b.Loader.Board != "" {
		args = append(args, "-b", b.Loader.Board)
	}
	if b.Loader.Cable != "" {
		args = append(args, "-c", b.Loader.Cable)
	}
	if devices[b.Device].family == ecp5 {
		args = append(args, "--file-type", "bit") // what ecppack writes, whatever the name
	}
	if memory == Flash {
		return append(args, "-f", "--verify")
	}
	return append(args, "-m") // its help calls this the default, but for an iCE40 that is the flash
}

// findBitstream returns the bitstream's absolute path, which cannot be taken for
// an option, and the report that vouches for it, if any.
func findBitstream(path string) (string, *Report, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, BitstreamFile)
	}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil, fmt.Errorf("there is no bitstream at %s: `myobit build` makes one", path)
	}
	if err == nil && (!info.Mode().IsRegular() || info.Size() == 0) {
		return "", nil, fmt.Errorf("%s is not a bitstream: `myobit build` makes one", path)
	}
	bitstream, err := os.ReadFile(path)
	if err != nil {
		return "", nil, err
	}
	report, err := ReadReport(filepath.Join(filepath.Dir(path), ReportFile))
	vouched := err == nil && report.Bitstream != nil && report.Bitstream.SHA256 == digest(bitstream)
	switch {
	case vouched:
	case errors.Is(err, fs.ErrNotExist) || filepath.Base(path) != BitstreamFile:
		report = nil
	case err != nil:
		return "", nil, err
	default:
		return "", nil, fmt.Errorf("%s is not the bitstream that %s describes: build it again", path, ReportFile)
	}
	path, err = filepath.Abs(path)
	return path, report, err
}

// Run loads the bitstream. What the loader prints goes to log, which may be nil.
func (u *Upload) Run(ctx context.Context, log io.Writer) error {
	if _, err := tools.Need(ctx, loaderTool); err != nil {
		return err
	}
	var printed bytes.Buffer
	cmd := exec.CommandContext(ctx, loaderTool, u.Args...)
	if cmd.Stdout = &printed; log != nil {
		cmd.Stdout = io.MultiWriter(&printed, log)
	}
	cmd.Stderr = cmd.Stdout
	cmd.WaitDelay = time.Second // the loader may be a script, whose children hold the output open
	err := cmd.Run()
	switch {
	case err != nil && ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return fmt.Errorf("%s failed (%w): check that the board is plugged in, that no program has its port open, and on Linux that the rules of `myobit ports --udev` are installed", loaderTool, err)
	case slices.Contains(u.Args, spiBoard):
		return spiVerdict(printed.Bytes())
	}
	return nil
}

// spiFailures are what openFPGALoader 0.8.0 to 1.1.1 print when loading an iCE40
// fails, causes before their effects. A line's end may be missing or come late,
// since only standard error is unbuffered.
var spiFailures = []struct {
	sign    *regexp.Regexp
	meaning string
}{
	{regexp.MustCompile(`block protection is set`), "the flash is write-protected: run the loader once yourself with --unprotect-flash added"},
	{regexp.MustCompile(`flash overflow`), "the bitstream is larger than the flash: check that it was built for this board"},
	{regexp.MustCompile(`Read ID failed`), "the flash does not answer: check that any jumpers are set for flash"},
	{regexp.MustCompile(`Verification failed|Failed to read flash`), "the flash does not hold what was written: check the cable and any jumpers, and load again"},
	{regexp.MustCompile(`CDONE:?\s*(FAIL|Fail)`), "the FPGA did not start (CDONE stayed low): check that the bitstream was built for this board, and that any jumpers are set for this memory"},
	{regexp.MustCompile(`FAIL|Fail`), "a step failed: check the cable, and load again"},
}

var spiStarted = regexp.MustCompile(`CDONE:?\s*(DONE|Done)`)

// spiVerdict reads whether an iCE40 was loaded, because the loader exits with
// status 0 either way. That the FPGA started is not enough: after a failed write
// it starts with the design that the flash held before.
func spiVerdict(printed []byte) error {
	for _, f := range spiFailures {
		if f.sign.Match(printed) {
			return fmt.Errorf("the bitstream is not loaded: %s", f.meaning)
		}
	}
	if !spiStarted.Match(printed) {
		return fmt.Errorf("%s did not say that the FPGA started, so the bitstream may not be loaded: `myobit selftest` shows which design runs", loaderTool)
	}
	return nil
}
