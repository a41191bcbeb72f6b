// Package timing finds the sampling rate in a column of times, and turns times
// and counters into sample numbers, so that jumps become gaps.
//
// The rate is a least-squares fit to as many as the first [Head] times, with the
// jumps left out. It is then rounded as far as the times' own rounding allows.
package timing

import (
	"math"
	"slices"
	"strconv"
)

// Head is the number of times from which the rate is found.
const Head = 1 << 15

// grid is an even spacing fitted to times, in their own unit.
type grid struct {
	period float64
	spread float64 // the farthest that a time lies from the grid
	doubt  float64 // a bound on the period's relative error
	origin float64 // the grid's value at the first time
	cuts   int     // jumps
	lost   float64 // time in the jumps, as a multiple of that between them
}

// fit cuts t wherever a step is outside [least, most], and fits lines of one
// slope to the runs between by least squares.
func fit(t []float64, least, most float64) grid {
	var g grid
	var runs [][]float64
	from := 0
	for i := 1; i <= len(t); i++ {
		if i < len(t) {
			step := t[i] - t[i-1]
			if step >= least && step <= most {
				continue
			}
			g.cuts++
			g.lost += math.Abs(step)
		}
		runs, from = append(runs, t[from:i]), i
	}
	// Times are taken from each run's first, as clock times are large.
	var products, squares, longest float64
	means := make([]float64, len(runs))
	for r, run := range runs {
		n := float64(len(run))
		for i, v := range run {
			means[r] += (v - run[0]) / n
			products += (float64(i) - (n-1)/2) * (v - run[0])
		}
		squares += n * (n*n - 1) / 12
		longest = max(longest, n-1)
	}
	g.period = products / squares
	for r, run := range runs {
		first := means[r] - g.period*float64(len(run)-1)/2
		if r == 0 {
			g.origin = run[0] + first
		}
		for i, v := range run {
			g.spread = max(g.spread, math.Abs(v-run[0]-first-g.period*float64(i)))
		}
	}
	g.doubt = 2*g.spread/(g.period*longest) + 1e-12
	g.lost /= g.period * float64(len(t))
	return g
}

// grids returns the readings of t that hold up, the likeliest first. If none
// does, it fits one that takes every row as the next however the times bunch.
func grids(t []float64, quantum float64) (likely []grid, bunched grid) {
	steps := make([]float64, 0, len(t))
	for i := 1; i < len(t); i++ {
		if step := t[i] - t[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return nil, grid{}
	}
	slices.Sort(steps)
	median := steps[(len(steps)-1)/2]
	strict := fit(t, median/2, 1.45*median)
	lenient := strict
	if strict.cuts > 0 {
		lenient = fit(t, 0, 2.5*median)
	}
	holds := func(g grid, spread float64) bool {
		// Many short runs far apart are the bursts in which a computer received the samples.
		bursts := g.cuts >= 8 && g.lost > 1 && len(t) < 256*g.cuts
		return g.period > 0 && g.cuts <= len(t)/5+1 && g.cuts < len(t)/2 && !bursts && g.spread <= spread
	}
	// Odd steps that keep the times on one line are rounding, not lost samples.
	if strict.cuts-lenient.cuts >= 4 && holds(lenient, 0.55*quantum) {
		likely = append(likely, lenient)
	}
	if holds(strict, 0.3*strict.period) {
		likely = append(likely, strict)
	}
	if holds(lenient, 8*lenient.period+quantum) {
		likely = append(likely, lenient)
	}
	if len(likely) > 0 {
		return likely, grid{}
	}
	return nil, fit(t, -median, max(1000*median, 4*steps[len(steps)*999/1000]))
}

// Fine reports whether the times so far give the rate to a part in a million,
// so that more of them would add nothing.
func Fine(t []float64) bool {
	quantum := quantumOf(t...)
	likely, _ := grids(t, quantum)
	return len(likely) > 0 && likely[0].doubt < 1e-6 && quantum < likely[0].period/100
}

// quantumOf returns the largest power of ten that divides every time.
func quantumOf(t ...float64) float64 {
	exponent := 3
	for _, v := range t {
		for ; exponent > -10; exponent-- {
			scaled := v / math.Pow10(exponent)
			if math.Abs(scaled-math.Round(scaled)) <= 1e-15*math.Abs(scaled) {
				break
			}
		}
	}
	return math.Pow10(exponent)
}

// simplest returns the roundest rate within a relative doubt of the measured
// one: a usual whole number, else the one whose value or period has the fewest
// digits.
func simplest(rate, doubt float64) float64 {
	near := func(r float64) bool { return math.Abs(r-rate) <= doubt*rate }
	for _, step := range []float64{500, 512, 1} {
		if r := math.Round(rate/step) * step; near(r) {
			return r
		}
	}
	for digits := 1; digits < 12; digits++ {
		if r := significant(rate, digits); near(r) {
			return r
		}
		if r := 1 / significant(1/rate, digits); digits <= 3 && near(r) {
			return r
		}
	}
	return rate
}

// RateOf returns the rate of so many samples in a time, free of binary
// rounding: 1/0.00004 is 25000.
func RateOf(samples, seconds float64) float64 { return significant(samples/seconds, 14) }

func significant(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64) // it parses what it prints
	return rounded
}
