package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/velocity"
)

// velocityFields are the fields of a row, and velocityCells its values.
var velocityFields = []string{
	"time_s", "pair", "velocity_m_s", "delay_ms", "lag", "matches", "status",
	"stderr_m_s", "low_m_s", "high_m_s", "correlation",
}

func velocityCells(e velocity.Estimate) []cell {
	count := func(n int) cell {
		if n < 0 {
			return cell{}
		}
		return integer(n)
	}
	return []cell{
		number(e.Time, 4), text(e.Pair), number(e.Velocity, 4), number(1e3*e.Delay, 4), count(e.Lag), count(e.Matches), text(e.Status),
		number(e.StdErr, 4), number(e.Low, 4), number(e.High, 4), number(e.Correlation, 3),
	}
}

// velocityReport prints estimates as they come, and at the end their summary,
// advice and plot.
type velocityReport struct {
	cmd     *cobra.Command
	out     *outputFlags
	plot    *plotFlag
	reverse bool
	rows    *rowWriter
	tally   velocity.Tally
}

// newVelocityReport returns a report whose rows end in the extra fields.
func newVelocityReport(cmd *cobra.Command, out *outputFlags, plot *plotFlag, c velocity.Config, extra ...string) *velocityReport {
	fields := append(append([]string{}, velocityFields...), extra...)
	return &velocityReport{cmd: cmd, out: out, plot: plot, reverse: c.Reverse, rows: out.rows(cmd, fields...)}
}

// add prints an estimate, with a cell for each extra field. A live command
// flushes r.rows after it.
func (r *velocityReport) add(e velocity.Estimate, extra ...cell) error {
	r.tally.Add(e)
	return r.rows.write(append(velocityCells(e), extra...)...)
}

// finish prints all that follows the rows.
func (r *velocityReport) finish() error { return r.finishWith(r.summary()) }

// finishWith is finish with a summary that embeds r.summary().
func (r *velocityReport) finishWith(summary any) error {
	if err := r.rows.flush(); err != nil {
		return err
	}
	if err := r.out.printSummary(r.cmd, summary); err != nil {
		return err
	}
	if !r.out.summary {
		r.describe()
	}
	for _, line := range r.tally.Advice() {
		note(r.cmd, "%s", line)
	}
	if r.tally.Summary().Windows == 0 {
		note(r.cmd, "there was not enough signal for one window")
	}
	if !r.plot.wanted() {
		return nil
	}
	return r.plot.write(r.tally.Figure())
}

// describe gives the summary in words, beside the rows.
func (r *velocityReport) describe() {
	pairs := r.tally.Pairs()
	for _, s := range pairs {
		var line strings.Builder
		if len(pairs) > 1 {
			fmt.Fprintf(&line, "pair %s: ", s.Pair)
		}
		fmt.Fprintf(&line, "%d of %d windows accepted", s.Accepted, s.Windows)
		if s.Accepted > 0 {
			fmt.Fprintf(&line, ", median %.2f m/s", s.Velocity)
		}
		if !math.IsNaN(s.Slope) {
			line.WriteString("; " + describeTrend(s.Trend))
		}
		note(r.cmd, "%s", line.String())
	}
	if contractions := r.tally.Summary().Contractions; len(contractions) > 1 {
		for i, c := range contractions {
			note(r.cmd, "contraction %d, %.1f to %.1f s: %s", i+1, c.From, c.To, describeTrend(c))
		}
	}
}

func describeTrend(t velocity.Trend) string {
	return fmt.Sprintf("%.2f to %.2f m/s, decline %.1f%%, slope %.4f m/s a second (95%%: %.4f to %.4f)",
		t.Initial, t.Final, t.Decline(), t.Slope, t.SlopeLow, t.SlopeHigh)
}

type trendSummary struct {
	Accepted  int  `json:"accepted"`
	From      cell `json:"from_s"`
	To        cell `json:"to_s"`
	Initial   cell `json:"initial_m_s"`
	Final     cell `json:"final_m_s"`
	Decline   cell `json:"decline_percent"`
	Slope     cell `json:"slope_m_s_per_s"`
	SlopeLow  cell `json:"slope_low_m_s_per_s"`
	SlopeHigh cell `json:"slope_high_m_s_per_s"`
}

func summariseTrend(t velocity.Trend) trendSummary {
	return trendSummary{
		t.Accepted, number(t.From, 4), number(t.To, 4), number(t.Initial, 4), number(t.Final, 4),
		number(t.Decline(), 2), number(t.Slope, 6), number(t.SlopeLow, 6), number(t.SlopeHigh, 6),
	}
}

type pairSummary struct {
	Pair     cell `json:"pair"`
	Velocity cell `json:"velocity_m_s"`
	Windows  int  `json:"windows"`
	trendSummary
	Statuses     map[velocity.Status]int `json:"statuses"`
	Contractions []trendSummary          `json:"contractions"`
}

func summarisePair(s velocity.Summary) pairSummary {
	p := pairSummary{text(s.Pair), number(s.Velocity, 4), s.Windows, summariseTrend(s.Trend), s.Statuses, []trendSummary{}}
	if p.Statuses == nil {
		p.Statuses = map[velocity.Status]int{}
	}
	for _, c := range s.Contractions {
		p.Contractions = append(p.Contractions, summariseTrend(c))
	}
	return p
}

// velocitySummary is what --summary prints.
type velocitySummary struct {
	pairSummary
	Direction cell          `json:"direction"`
	Advice    []string      `json:"advice"`
	Pairs     []pairSummary `json:"pairs,omitempty"`
}

func (r *velocityReport) summary() velocitySummary {
	s := velocitySummary{pairSummary: summarisePair(r.tally.Summary()), Advice: append([]string{}, r.tally.Advice()...)}
	if s.Accepted > 0 {
		if s.Direction = text("forward"); r.reverse {
			s.Direction = text("reverse")
		}
	}
	if pairs := r.tally.Pairs(); len(pairs) > 1 {
		for _, p := range pairs {
			s.Pairs = append(s.Pairs, summarisePair(p))
		}
	}
	return s
}
