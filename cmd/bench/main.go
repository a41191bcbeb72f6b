// Command bench measures speed, memory and FPGA resources, each beside a
// baseline from the same run. `make bench` runs it; arguments choose sections.
package main

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"text/tabwriter"
)

// figure is one line of a section's table.
type figure struct {
	what     string
	measured string // with the baseline that it is a ratio of
	target   string
	met      bool
}

// sections holds the measurements by name; each file adds its own.
var sections = map[string]func() ([]figure, error){}

func main() {
	names := os.Args[1:]
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(sections))
	}
	status := 0
	for _, name := range names {
		if err := report(name); err != nil {
			fmt.Fprintf(os.Stderr, "bench: %s: %v\n", name, err)
			status = 1
		}
	}
	os.Exit(status)
}

func report(name string) error {
	section, ok := sections[name]
	if !ok {
		return fmt.Errorf("no such section; there are %v", slices.Sorted(maps.Keys(sections)))
	}
	fmt.Printf("\n== %s\n", name)
	figures, err := section()
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, f := range figures {
		verdict := ""
		if f.target != "" {
			verdict = map[bool]string{true: "met: ", false: "MISSED: "}[f.met] + f.target
		}
		if _, err := fmt.Fprintf(table, "%s\t%s\t%s\n", f.what, f.measured, verdict); err != nil {
			return err
		}
	}
	return table.Flush()
}
