package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/pipeline"
)

func init() { commands = append(commands, newFBEO) }

// referenceStretch is --reference-stretch. Its zero value is auto.
type referenceStretch struct{ from, to time.Duration }

func (r referenceStretch) Type() string { return "from:to|auto" }

func (r referenceStretch) String() string {
	if r.to == 0 {
		return "auto"
	}
	return fmt.Sprintf("%v:%v", r.from, r.to)
}

func (r *referenceStretch) Set(s string) error {
	if s == "auto" {
		*r = referenceStretch{}
		return nil
	}
	first, second, _ := strings.Cut(s, ":")
	from, fromErr := time.ParseDuration(first)
	to, toErr := time.ParseDuration(second)
	if fromErr != nil || toErr != nil || from < 0 || to <= from {
		return errors.New("write a start and a later end, each with its unit, such as 2s:3s, or auto")
	}
	*r = referenceStretch{from, to}
	return nil
}

func newFBEO() *cobra.Command {
	var f analysisFlags
	var stretch referenceStretch
	var other string
	cmd := &cobra.Command{
		Use:   "fbeo FILE",
		Short: "Compare each frame with a reference stretch, order by order",
		Long: `Compare each frame with a reference stretch, order by order.

J(i) is near 1 where the frame is like the reference at order i, whatever its
amplitude. The reference should be a steady, strong contraction.`,
		Example: "  myobit fbeo masseter.csv --reference-stretch 2s:3s --plot fbeo.png",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if f.FBEO.From, f.FBEO.To = stretch.from, stretch.to; other != "" && (other != args[0] || f.Causal) {
				if f.FBEO.Source, err = f.open(cmd, other); err != nil {
					return fmt.Errorf("--reference-file: %w", err)
				}
				defer f.FBEO.Source.File.Close()
			}
			return f.run(cmd, args[0], pipeline.FBEO)
		},
	}
	f.add(cmd, pipeline.FBEO.Filter)
	flags := cmd.Flags()
	flags.Var(&stretch, "reference-stretch", "the reference, such as 2s:3s; auto takes the strongest steady half second")
	flags.StringVar(&other, "reference-file", "", "take the reference from this `file`, read with the same flags")
	f.addCausal(cmd, "take the best reference so far")
	flags.IntVar(&f.FBEO.Order, "order", fbeo.DefaultOrder, "the highest order, p")
	flags.DurationVar(&f.FBEO.Window, "window", 0, "length of a frame (default 10ms, or 2(p+1) samples if that is longer)")
	flags.DurationVar(&f.FBEO.Hop, "hop", 0, "time from one frame to the next (default: the window)")
	f.out.add(cmd)
	return cmd
}
