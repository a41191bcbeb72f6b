package boards

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

const loaderTool = "openFPGALoader"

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
		args = append(args, "-f", "--verify")
	}
	return args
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

// Run loads the bitstream. What the loader prints goes to log.
func (u *Upload) Run(ctx context.Context, log io.Writer) error {
	if err := need(loaderTool); err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, loaderTool, u.Args...)
	cmd.Stdout, cmd.Stderr = log, log
	err := cmd.Run()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return fmt.Errorf("%s failed (%w): check that the board is plugged in, that no program has its port open, and on Linux that the rules of `myobit ports --udev` are installed", loaderTool, err)
}
