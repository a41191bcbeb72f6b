package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
)

// waitingRows may wait for a slow reader of standard output.
const waitingRows = 1 << 16

// liveFlags are the flags of stream and demo.
type liveFlags struct {
	velocity            velocityFlags
	out                 outputFlags
	plot                plotFlag
	duration            time.Duration
	record              string
	channels, names     []string
	verify, zone, marks bool
	feed                feedFlags
}

func (f *liveFlags) add(cmd *cobra.Command, duration time.Duration) {
	f.velocity.add(cmd, velocity.Bits, velocity.Paper)
	f.velocity.addEachPair(cmd)
	f.out.add(cmd)
	f.plot.add(cmd)
	flags := cmd.Flags()
	flags.DurationVar(&f.duration, "duration", duration, "stop after so much signal")
	flags.StringVar(&f.record, "record", "", "record everything the board sends in this `file` (*.myobit)")
	flags.StringSliceVar(&f.channels, "channels", nil, "neighbouring `inputs` that give the velocity, such as 4,5,6,7 (default: all)")
	flags.StringSliceVar(&f.names, "names", nil, "the `names` to show for the inputs, in order")
	flags.BoolVar(&f.verify, "verify", false, "recompute every result from the raw bits, and report any difference")
	flags.BoolVar(&f.zone, "zone", true, "track the innervation zone, where three or more inputs lie in a row")
	flags.BoolVar(&f.marks, "marks", false, "mark an event for each line on standard input, with the line as its label")
	f.feed.add(cmd)
}

// config returns the run that the flags describe, and refuses what can be
// refused without a board.
func (f *liveFlags) config(cmd *cobra.Command, spacing units.Length) (live.Config, error) {
	c := live.Config{Duration: f.duration, Verify: f.verify, Zone: f.zone, Neighbours: f.feed.watched()}
	if cmd.Flags().Changed("duration") && f.duration <= 0 {
		return c, usagef("--duration must be above 0, not %v", f.duration)
	}
	for i, channel := range f.channels {
		n, err := strconv.Atoi(strings.TrimPrefix(channel, "in"))
		if i == 0 {
			c.Inputs = live.Inputs{First: n - 1, Count: len(f.channels)}
		}
		if err != nil || n != c.Inputs.First+1+i {
			return c, usagef("--channels takes the numbers of neighbouring inputs in rising order, such as 4,5,6,7; --direction reverse turns them round")
		}
	}
	var err error
	if c.Velocity, err = f.velocity.resolve(cmd, spacing); err != nil {
		return c, err
	}
	if f.record == "-" {
		return c, usagef("--record needs the name of a file: standard output carries the rows")
	}
	if f.record != "" {
		if f.record == f.plot.path {
			return c, usagef("--record and --plot name the same file")
		}
		if err := safefile.Check(f.record, f.plot.overwrite); err != nil {
			return c, err
		}
	}
	if err := f.feed.check(cmd, f.plot.overwrite, f.record, f.plot.path); err != nil {
		return c, err
	}
	return c, f.plot.check()
}

// run measures on conn and prints the rows. truth is a simulated muscle's
// velocity, or nil.
func (f *liveFlags) run(cmd *cobra.Command, conn *host.Conn, c live.Config, truth func(seconds float64) float64) (err error) {
	session, err := live.New(conn, c)
	if err != nil {
		return usageError{err}
	}
	if f.names != nil && len(f.names) != conn.Identity().Inputs {
		return usagef("--names lists %d names for the board's %d inputs", len(f.names), conn.Identity().Inputs)
	}
	if !session.Settings().Bits && c.Velocity.Method == velocity.Bits {
		note(cmd, "at this hop the link has no room for the raw bits, so velocities rest on the peaks alone: a longer --hop makes them surer")
	}
	p := newLivePrinter(cmd, &f.out, &f.plot, conn.Identity(), c, truth)
	if f.feed.wanted(conn.Identity()) {
		fed, failed := f.feed.start(cmd, session, f.names, truth, f.plot.overwrite)
		if failed != nil {
			return failed
		}
		p.amplitudes = fed.amplitudes
		defer func() { err = errors.Join(err, fed.finish(!f.out.summary, err == nil)) }()
	}
	if f.record != "" {
		if err := session.Record(f.record, f.plot.overwrite); err != nil {
			return err
		}
	}
	if f.marks {
		go func() {
			for lines := bufio.NewScanner(cmd.InOrStdin()); lines.Scan(); {
				session.Mark(cmp.Or(strings.TrimSpace(lines.Text()), "mark"))
			}
		}()
	}
	return printRun(cmd.Context(), session, p)
}

// printRun prints in one goroutine what another measures, so that no reader of
// the rows can hold up the board or the recording.
func printRun(ctx context.Context, session *live.Session, p *livePrinter) error {
	events := session.Subscribe(waitingRows, p.wants)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var runErr error
	var running sync.WaitGroup
	running.Go(func() { runErr = session.Run(ctx) })
	for e := range events.C {
		err := p.print(e)
		if err == nil && len(events.C) == 0 {
			err = p.rows.flush()
		}
		if err != nil {
			cancel()
			running.Wait()
			return err
		}
	}
	running.Wait()
	status := session.Status()
	if runErr != nil && ctx.Err() == nil && status.Health.Results == 0 {
		return runErr
	}
	err := errors.Join(p.finish(status), status.RecordingErr)
	if missed := events.Missed(); missed > 0 {
		err = errors.Join(err, fmt.Errorf("the output was read too slowly, so %d rows and messages were left out; a recording has them all", missed))
	}
	if err != nil && ctx.Err() != nil {
		return err // it must not pass for a plain interrupt
	}
	return errors.Join(runErr, err)
}
