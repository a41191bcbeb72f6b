package skin

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/tools"
)

// plot is the result of one analysis. Its vectors are named as ngspice names them,
// such as v(x.com). A complex one has real and imaginary parts in turn.
type plot map[string][]float64

const resultFile = "result.raw"

// save is the command that adds vectors of the last analysis to the results.
func save(vectors ...string) string {
	return "write " + resultFile + " " + strings.Join(vectors, " ") + "\ndestroy all"
}

var complaint = regexp.MustCompile(`(?im)^.*(\berror\b|too small|aborted|cannot open).*$`)

// simulate runs commands on a netlist, and returns a plot for each of them that
// saves. signal, unless nil, is the content of signalFile.
func simulate(ctx context.Context, netlist string, signal []byte, commands ...string) ([]plot, error) {
	if _, err := tools.Need(ctx, "ngspice"); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "myobit-skin-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	script := strings.Join(commands, "\n")
	// Threads that wait for one another only slow so small a circuit. xtrtol keeps the
	// default tolerance of a time step, which a source from a file would tighten.
	deck := netlist + ".control\nset num_threads=1\nset xtrtol=7\nset filetype=binary\nset appendwrite\n" + script + "\nquit\n.endc\n.end\n"
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "bench.cir"), []byte(deck), 0o666), os.WriteFile(filepath.Join(dir, signalFile), signal, 0o666)); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, "ngspice", "--batch", "--no-spiceinit", "bench.cir")
	cmd.Dir = dir
	log, err := cmd.CombinedOutput()
	// It exits with 0 after a failed analysis, and saves what it had by then.
	if line := complaint.Find(log); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if line != nil {
		return nil, fmt.Errorf("ngspice failed: %s", strings.TrimSpace(string(line)))
	} else if err != nil {
		return nil, fmt.Errorf("ngspice failed: %w", err)
	}
	file, err := os.Open(filepath.Join(dir, resultFile))
	if err != nil {
		return nil, fmt.Errorf("ngspice left no results: %w", err)
	}
	defer file.Close()
	plots := make([]plot, strings.Count(script, "write "+resultFile))
	r := bufio.NewReader(file)
	for i := range plots {
		if plots[i], err = readPlot(r); err != nil {
			return nil, fmt.Errorf("ngspice's result %d of %d: %w", i+1, len(plots), err)
		}
	}
	return plots, nil
}

// readPlot reads the next plot of a binary raw file.
func readPlot(r *bufio.Reader) (plot, error) {
	var names []string
	points, width := 0, 1
	for line := ""; line != "Binary:"; {
		text, err := r.ReadString('\n')
		if err != nil {
			return nil, io.ErrUnexpectedEOF
		}
		line = strings.TrimSpace(text)
		if count, ok := strings.CutPrefix(line, "No. Points:"); ok {
			points, _ = strconv.Atoi(strings.TrimSpace(count))
		} else if line == "Flags: complex" {
			width = 2
		} else if words := strings.Fields(line); text[0] == '\t' && len(words) > 1 {
			names = append(names, words[1])
		}
	}
	if points < 1 {
		return nil, errors.New("it is empty")
	}
	all := make([]float64, points*len(names)*width)
	if err := binary.Read(r, binary.NativeEndian, all); err != nil {
		return nil, err
	}
	p := plot{}
	for i, name := range names {
		vector := make([]float64, 0, points*width)
		for at := i * width; at < len(all); at += len(names) * width {
			vector = append(vector, all[at:at+width]...)
		}
		p[name] = vector
	}
	return p, nil
}
