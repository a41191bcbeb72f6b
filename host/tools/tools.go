// Package tools finds the outside programs that Myobit runs, reads their
// versions, and says how to get those that are missing or too old.
package tools

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/field"
)

// Status says whether a tool can be used.
type Status string

// The statuses.
const (
	OK      Status = "ok"      // also if it states no version that can be read
	Missing Status = "missing" // from the PATH
	TooOld  Status = "too old"
	Broken  Status = "broken" // it fails when asked for its version
)

// Tool is a program as it was found on the PATH.
type Tool struct {
	Name    string
	Purpose string // the command or engine that needs it, and for what
	Status  Status
	Path    string
	Version string // such as 0.23, or empty if it is not known
	Least   string // the oldest version that serves, or empty if any does
	Banner  string // the line in which it states its version

	known   entry
	failure error // why it is Broken
}

// Set is some tools.
type Set []Tool

// List looks for every tool. It fails only if ctx ends.
func List(ctx context.Context) (Set, error) {
	var set Set
	for _, e := range catalogue {
		set = append(set, e.find(ctx))
	}
	return set, ctx.Err()
}

// Need looks for the named tools, which must be among List's. Unless all are OK,
// the error gives the cause and the cure. If one is missing, it is exec.ErrNotFound.
func Need(ctx context.Context, names ...string) (Set, error) {
	var set Set
	for _, name := range names {
		i := slices.IndexFunc(catalogue, func(e entry) bool { return e.name == name })
		if i < 0 {
			return nil, fmt.Errorf("%q is not one of Myobit's tools", name)
		}
		set = append(set, catalogue[i].find(ctx))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return set, errors.Join(set.faults()...)
}

func (e entry) find(ctx context.Context) Tool {
	t := Tool{Name: e.name, Purpose: e.purpose, Least: e.least, Status: OK, known: e}
	path, err := exec.LookPath(e.name)
	if err != nil {
		t.Status = Missing
		return t
	}
	if t.Path = path; e.ask == "" {
		return t
	}
	answer, err := ask(ctx, path, e.ask)
	if err != nil {
		t.Status, t.failure = Broken, err
		return t
	}
	if t.Banner, t.Version = readVersion(answer); t.Version != "" && older(t.Version, e.least) {
		t.Status = TooOld
	}
	return t
}

// faults returns an error for each tool that is old or broken, and one for all
// missing tools that come from the same place.
func (s Set) faults() []error {
	var faults []error
	missing := map[string]*missingError{}
	for _, t := range s {
		switch from := t.known.elsewhere; t.Status {
		case TooOld:
			faults = append(faults, fmt.Errorf("%s %s is too old: install %s or newer, or %s", t.Name, t.Version, t.Least, from))
		case Broken:
			faults = append(faults, fmt.Errorf("%s does not run (%w): install it again, or %s", t.Path, t.failure, from))
		case Missing:
			if missing[from] == nil {
				missing[from] = new(missingError)
				faults = append(faults, missing[from])
			}
			*missing[from] = append(*missing[from], t.known)
		}
	}
	return faults
}

type missingError []entry

func (e missingError) Error() string {
	var names, packages []string
	for _, tool := range e {
		if names = append(names, tool.name); !slices.Contains(packages, tool.debian) {
			packages = append(packages, tool.debian)
		}
	}
	verb := "is"
	if len(e) > 1 {
		verb = "are"
	}
	return fmt.Sprintf("%s %s not installed: run `sudo apt-get install %s`, or %s", strings.Join(names, ", "), verb, strings.Join(packages, " "), e[0].elsewhere)
}

func (missingError) Unwrap() error { return exec.ErrNotFound }

// Advice says how to get each tool that is not OK. Missing tools share a sentence
// only if they share a package, since apt-get installs nothing if it lacks one.
func (s Set) Advice() []string {
	var advice, done []string
	for _, t := range s {
		if slices.Contains(done, t.known.debian) {
			continue
		}
		done = append(done, t.known.debian)
		for _, fault := range slices.DeleteFunc(slices.Clone(s), func(u Tool) bool { return u.known.debian != t.known.debian }).faults() {
			advice = append(advice, fault.Error())
		}
	}
	return advice
}

// Fields returns the tool as a row.
func (t Tool) Fields() field.Record {
	return field.Record{
		field.Text("tool", t.Name), field.Text("status", t.Status), field.Text("version", t.Version),
		field.Text("least_version", t.Least), field.Text("path", t.Path), field.Text("used_for", t.Purpose),
	}
}

// Summary returns the rows, the names of the tools that are not OK, and Advice.
func (s Set) Summary() field.Record {
	unusable := slices.DeleteFunc(slices.Clone(s), func(t Tool) bool { return t.Status == OK })
	return field.Record{
		field.List("tools", s, func(name string, t Tool) field.Field { return field.Object(name, t.Fields()) }),
		field.List("unusable", unusable, func(name string, t Tool) field.Field { return field.Text(name, t.Name) }),
		field.List("advice", s.Advice(), field.String),
	}
}
