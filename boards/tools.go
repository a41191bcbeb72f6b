package boards

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/myobit/myobit/gen"
)

// workshop is a temporary folder in which tools run. They see only this
// package's own file names there, never a user's path.
type workshop string

func newWorkshop(files []gen.File) (workshop, error) {
	dir, err := os.MkdirTemp("", "myobit-build-")
	if err != nil {
		return "", err
	}
	w := workshop(dir)
	for _, f := range files {
		if err := w.write(f.Name, f.Text); err != nil {
			w.remove()
			return "", err
		}
	}
	return w, nil
}

func (w workshop) remove() { _ = os.RemoveAll(string(w)) } // it is only a temporary folder

func (w workshop) read(name string) ([]byte, error) {
	return os.ReadFile(filepath.Join(string(w), name))
}

func (w workshop) write(name string, text []byte) error {
	return os.WriteFile(filepath.Join(string(w), name), text, 0o666)
}

// run runs a tool and returns what it printed. watch, if any, sees each line as
// it comes, and can end the tool with an error.
func (w workshop) run(ctx context.Context, watch func(line string) error, tool string, args ...string) ([]byte, error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	cmd := exec.CommandContext(running, tool, args...)
	cmd.Dir = string(w)
	cmd.Env = append(os.Environ(), "TMPDIR="+cmd.Dir) // an interrupted yosys leaves ABC's files behind
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", tool, err)
	}
	context.AfterFunc(running, func() { _ = out.Close() }) // the tool's children may hold it open
	var log bytes.Buffer
	var verdict error
	for lines := bufio.NewReader(out); verdict == nil; {
		line, err := lines.ReadString('\n')
		log.WriteString(line)
		if watch != nil {
			verdict = watch(line)
		}
		if err != nil {
			break
		}
	}
	if verdict != nil {
		stop()
	}
	err = cmd.Wait()
	switch {
	case ctx.Err() != nil:
		return log.Bytes(), ctx.Err()
	case verdict != nil:
		return log.Bytes(), verdict
	case err != nil:
		return log.Bytes(), fmt.Errorf("%s failed (%w): %s", tool, err, complaint(log.String()))
	}
	return log.Bytes(), nil
}

// complaint picks the line of a log that says what went wrong.
func complaint(log string) string {
	lines := strings.Split(strings.TrimSpace(log), "\n")
	for _, line := range lines {
		if _, after, ok := strings.Cut(line, "ERROR: "); ok {
			return after
		}
	}
	return lines[len(lines)-1]
}
