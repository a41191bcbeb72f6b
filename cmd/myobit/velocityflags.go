package main

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// velocityFlags are the flags of every command that estimates velocity.
type velocityFlags struct {
	config    velocity.Config
	direction string
}

// add adds the flags that serve a board as well as a file. --method takes the
// methods given, and the first is its default.
func (v *velocityFlags) add(cmd *cobra.Command, methods ...velocity.Method) {
	c, flags := &v.config, cmd.Flags()
	c.Method, c.Range, v.direction = methods[0], velocity.Defaults().Range, "auto"
	addChoice(cmd, &c.Method, "method", "how the delay is found", methods...)
	flags.Var((*pairFlag)(&c.Pair), "pair", "two of the channels after the montage, such as 1:4 (default: all together)")
	flags.Var(&c.Range, "range", "slowest and fastest velocity to accept, in m/s")
	flags.DurationVar(&c.Hop, "hop", c.Hop, "time from one estimate to the next (default: the window and the largest lag, 215ms)")
	flags.DurationVar(&c.Pool, "pool", 0, "average the curves of so long a time, such as 1s, before finding the peak")
	addChoice(cmd, &v.direction, "direction", "the wave runs forward from the first channel to the last; auto finds out in a file, and is forward on a board",
		"auto", "forward", "reverse")
}

// addEachPair adds --each-pair.
func (v *velocityFlags) addEachPair(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&v.config.EachPair, "each-pair", false, "add a row for each neighbouring pair to the joint one")
}

// addWindow adds --window and --max-lag, which on a board are fixed by its design.
func (v *velocityFlags) addWindow(cmd *cobra.Command) {
	d := velocity.Defaults()
	cmd.Flags().DurationVar(&v.config.Window, "window", d.Window, "length of signal that is correlated")
	cmd.Flags().DurationVar(&v.config.MaxLag, "max-lag", d.MaxLag, "longest delay that is searched")
}

// resolve returns the Config that the flags describe.
func (v *velocityFlags) resolve(cmd *cobra.Command, spacing units.Length) (velocity.Config, error) {
	c := v.config
	c.Spacing, c.Reverse = spacing, v.direction == "reverse"
	for name, d := range map[string]time.Duration{"window": c.Window, "max-lag": c.MaxLag, "hop": c.Hop} {
		// In a Config, 0 would stand for the default.
		if f := cmd.Flags().Lookup(name); f != nil && f.Changed && d <= 0 && f.Value.String() == d.String() {
			return c, usagef("--%s must be longer than 0, not %v", name, d)
		}
	}
	if c.Method == velocity.Paper && cmd.Flags().Changed("range") {
		return c, usagef("method paper accepts every lag: use --range with another method")
	}
	return c, nil
}

// pairFlag is two channels counted from 1, such as 1:4.
type pairFlag wire.Pair

func (p pairFlag) String() string {
	if p == (pairFlag{}) {
		return ""
	}
	return wire.Pair(p).String()
}

func (pairFlag) Type() string { return "a:b" }

func (p *pairFlag) Set(s string) error {
	if s == velocity.Joint {
		*p = pairFlag{}
		return nil
	}
	first, second, _ := strings.Cut(s, ":")
	a, aErr := strconv.Atoi(first)
	b, bErr := strconv.Atoi(second)
	if aErr != nil || bErr != nil || a < 1 || b < 1 || a == b {
		return errors.New("write two different channels by their numbers from 1, such as 1:4")
	}
	*p = pairFlag{a - 1, b - 1}
	return nil
}
