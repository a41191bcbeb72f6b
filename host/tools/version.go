package tools

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/myobit/myobit/host/field"
)

// patience is the longest wait for a version. A tool in WebAssembly is compiled
// when it first runs.
var patience = 2 * time.Minute

// answers holds what each program has said, so that it is asked only once.
var answers sync.Map

// program identifies a file until it is replaced.
type program struct {
	path          string
	size, changed int64
}

// ask runs a program with the option that prints its version.
func ask(ctx context.Context, path, option string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	key := program{path, info.Size(), info.ModTime().UnixNano()}
	if answer, ok := answers.Load(key); ok {
		return answer.(string), nil
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, path, option)
	cmd.WaitDelay = time.Second // its children may hold the output open
	out, err := cmd.CombinedOutput()
	answer := strings.TrimSpace(string(out))
	switch complaint, _, _ := strings.Cut(answer, "\n"); {
	case err == nil:
		answers.Store(key, answer)
		return answer, nil
	case ctx.Err() != nil:
		return "", fmt.Errorf("no answer to %s within %v", option, patience)
	case complaint != "":
		return "", fmt.Errorf("%w: %s", err, field.Printable(complaint))
	}
	return "", err
}

// versionNumber matches numbers joined by dots at the start of a word, or ngspice's
// single number. It does not match the commit hash that some builds of nextpnr state.
var versionNumber = regexp.MustCompile(`(?:\bv?(\d{1,9}(?:\.\d{1,9})+)|ngspice-(\d{1,9}(?:\.\d{1,9})*))`)

// warning matches the lines that come before a version when Perl, which starts
// Verilator, or the shell dislikes the locale, or the loader dislikes a library.
var warning = regexp.MustCompile(`(?i)warning|^\s|no version information`)

// readVersion returns the first line that holds a version, and that version.
// Without one, it returns the first line.
func readVersion(answer string) (banner, version string) {
	for line := range strings.Lines(answer) {
		if m := versionNumber.FindStringSubmatch(line); m != nil && !warning.MatchString(line) {
			return strings.TrimSpace(line), m[1] + m[2]
		}
	}
	first, _, _ := strings.Cut(answer, "\n")
	return strings.TrimSpace(first), ""
}

// older compares versions number by number, so 0.9 is older than 0.21, and 0.8
// is not older than 0.8.0.
func older(a, b string) bool { return slices.Compare(numbers(a), numbers(b)) < 0 }

func numbers(version string) []int {
	parts := make([]int, 3)
	for i, word := range strings.Split(version, ".") {
		if i < len(parts) {
			parts[i], _ = strconv.Atoi(word) // an empty version counts as 0
		}
	}
	return parts
}
