package timing

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// ErrNoRate is the error for a file that says nothing of its rate.
var ErrNoRate = errors.New("it does not state its sampling rate: give it with `rate`, such as `rate 2048Hz`")

// Claim is a rate that a header states. Slack is its relative error beyond the
// usual, where it comes from a rounded interval.
type Claim struct {
	Rate, Slack float64
}

// Agree reports whether two rates differ by no more than people round them.
func Agree(a, b, slack float64) bool { return math.Abs(a-b) <= (0.002+slack)*b }

// RoundedInterval returns the claim of a time between samples, in seconds, that is
// rounded by up to a share of itself: 0.488 ms is 2048 Hz.
func RoundedInterval(seconds, share float64) Claim {
	return Claim{Rate: simplest(RateOf(1, seconds), share), Slack: share}
}

// Settle returns the rate of samples that have no times.
func Settle(claim Claim, o format.Options) (float64, error) {
	switch {
	case o.Rate == 0 && claim.Rate == 0:
		return 0, ErrNoRate
	case o.Rate != 0 && claim.Rate != 0 && !Agree(o.Rate, claim.Rate, claim.Slack):
		return 0, fmt.Errorf("it states a rate of %.7g Hz, which `rate %.7gHz` contradicts: leave `rate` out, or correct the file", claim.Rate, o.Rate)
	}
	return cmp.Or(o.Rate, claim.Rate), nil
}

// Clock numbers the rows of a time column. Copy it for each pass.
//
// A row is the next sample if its time is where the grid expects it, within
// 0.4 periods plus the rounding or jitter seen in the head. The grid follows
// slow drift, so the rate need not be exact over hours.
type Clock struct {
	Rate float64

	grid     grid
	unit     float64 // seconds
	digits   float64 // 10 to the significant digits of the head's largest time, or less
	quantum  float64 // to which the head's finest times are rounded
	expected float64
	previous float64
	next     int64
	jumps    int // in a row
	backward bool
}

// Even reports whether t rises evenly, as only a time or a counter does, and by
// how much a row.
func Even(t []float64) (period float64, ok bool) {
	if len(t) < 3 {
		return 0, false
	}
	quantum := quantumOf(t...)
	likely, _ := grids(t, quantum)
	if len(likely) == 0 {
		return 0, false
	}
	g := likely[0]
	return g.period, g.cuts <= len(t)/20 && g.spread <= 0.55*quantum+0.1*g.period && g.doubt < 0.02
}

// Arrivals reports whether t is too uneven to lie on any grid, as the times at which
// a computer got the rows are, while it allows a stated rate: the rows average a
// little above that, or up to a third below. mean is in rows a second.
func Arrivals(t []float64, unit time.Duration, stated float64) (mean float64, ok bool) {
	likely, bunched := grids(t, quantumOf(t...))
	for _, u := range []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond} {
		if mean = 1 / (bunched.period * cmp.Or(unit, u).Seconds()); mean >= stated/1.5 && mean <= 1.1*stated {
			return mean, len(likely) == 0
		}
	}
	return 0, false
}

// New fits a Clock to the first times of a column. unit is 0 where the file
// names none.
func New(t []float64, unit time.Duration, claim Claim, o format.Options) (Clock, error) {
	stated, err := Settle(claim, o)
	if err != nil && !errors.Is(err, ErrNoRate) {
		return Clock{}, err
	}
	unit = cmp.Or(o.TimeUnit, unit)
	if len(t) < 2 {
		if err != nil || len(t) == 0 {
			return Clock{}, cmp.Or(err, errors.New("its time column holds no time"))
		}
		seconds := cmp.Or(unit, time.Second).Seconds()
		return Clock{Rate: stated, unit: seconds, grid: grid{period: 1 / stated / seconds, origin: t[0]}, expected: t[0]}, nil
	}
	quantum := quantumOf(t...)
	likely, bunched := grids(t, quantum)
	var c Clock
	if stated == 0 {
		c, err = measured(likely, unit)
	} else {
		c, err = confirmed(likely, bunched, unit, stated, claim, o.Rate != 0)
	}
	if err != nil {
		return Clock{}, err
	}
	if g := c.grid; g.spread > 0.55*quantum && g.spread > 0.4*g.period && !roundedByDigits(t, g) {
		o.Warnings.Add("times stray up to %.2g ms from an even grid; the rows are taken as evenly spaced, and a shorter loss cannot be seen", g.spread*c.unit*1e3)
	}
	c.expected, c.quantum = c.grid.origin, quantum
	c.digits = max(decade(t[len(t)-1])/quantumOf(t[len(t)*15/16:]...), 1e4)
	return c, nil
}

// roundedByDigits reports whether the spread is that of the last times, which
// are the coarsest where a program prints a fixed number of digits.
func roundedByDigits(t []float64, g grid) bool {
	return g.spread <= 0.55*quantumOf(t[len(t)-min(len(t), 16):]...)
}

// decade returns the least power of ten above |v|.
func decade(v float64) float64 { return math.Pow(10, math.Floor(math.Log10(math.Abs(v)))+1) }

var errUneven = errors.New("its times do not rise evenly, so they give no sampling rate: sort the rows by time, or give the rate with `rate`")

func measured(likely []grid, unit time.Duration) (Clock, error) {
	if len(likely) == 0 {
		return Clock{}, errUneven
	}
	g := likely[0]
	if g.doubt > 0.02 {
		return Clock{}, errors.New("its times are rounded too coarsely to give the sampling rate: give it with `rate`")
	}
	// Below 50 Hz or above 1 MHz, seconds are no likelier than another unit.
	if rate := 1 / g.period; unit == 0 && (rate < 49.9 || rate > 1.001e6) {
		return Clock{}, fmt.Errorf("its times step by %.6g and have no unit: give `time-unit` (s, ms or us) or `rate`", g.period)
	}
	seconds := cmp.Or(unit, time.Second).Seconds()
	return Clock{Rate: simplest(1/(g.period*seconds), g.doubt), grid: g, unit: seconds}, nil
}

func confirmed(likely []grid, bunched grid, unit time.Duration, stated float64, claim Claim, given bool) (Clock, error) {
	units := []float64{unit.Seconds()}
	if unit == 0 {
		units = []float64{1, 1e-3, 1e-6, 1e-9, 1 / stated, 60, 86400}
	}
	candidates := likely
	if len(likely) == 0 {
		candidates = []grid{bunched}
	}
	for _, g := range candidates {
		for _, seconds := range units {
			rate := 1 / (g.period * seconds)
			if !(g.period > 0) || !Agree(rate, stated, min(g.doubt, 0.25)+claim.Slack) {
				continue
			}
			if given || math.Abs(rate-stated) <= (g.doubt+1e-6)*stated {
				return Clock{Rate: stated, grid: g, unit: seconds}, nil
			}
			return Clock{Rate: simplest(rate, g.doubt), grid: g, unit: seconds}, nil
		}
	}
	if !(candidates[0].period > 0) {
		return Clock{}, errors.New("its times do not rise: sort the rows by time, or remove the time column")
	}
	rate := simplest(1/(candidates[0].period*units[0]), candidates[0].doubt)
	if given && unit == 0 {
		return Clock{}, fmt.Errorf("its time column gives %.7g Hz in seconds and %.7g Hz in ms, which `rate %.7gHz` contradicts: leave `rate` out, or remove the time column if that is wrong", rate, 1e3*rate, stated)
	}
	if given {
		return Clock{}, fmt.Errorf("its time column gives %.7g Hz, which `rate %.7gHz` contradicts: leave `rate` out, or remove the time column if that is wrong", rate, stated)
	}
	return Clock{}, fmt.Errorf("its time column gives %.7g Hz, which contradicts the %.7g Hz in its header: correct or remove the wrong one", rate, stated)
}

// Origin returns the first time, in seconds.
func (c *Clock) Origin() float64 { return c.grid.origin * c.unit }

// StartAt makes sample 0 lie at an earlier time, in seconds.
func (c *Clock) StartAt(seconds float64) {
	c.next = int64(min(math.Round((c.Origin()-seconds)*c.Rate), format.MaxSample))
}

// WentBack reports whether a time has been earlier than the one before it
// allows. Such a row follows a gap of one sample.
func (c *Clock) WentBack() bool { return c.backward }

// Number returns the sample number of the next row, whose time is t.
func (c *Clock) Number(t float64) (int64, error) {
	period, spread := c.grid.period, c.grid.spread
	late := t - c.expected
	if late > 0.4*period+spread || late < -0.6*period-2*spread {
		// A fixed number of digits rounds later times more coarsely than the head's.
		if coarse := min(quantumOf(t, c.previous), decade(t)/c.digits); coarse > 2*c.quantum {
			spread = max(spread, coarse/2)
		}
	}
	switch {
	case late > 0.4*period+spread:
		lost := max(math.Round(late/period), 1)
		if !(lost < float64(format.MaxSample-c.next)) {
			return 0, fmt.Errorf("the time jumps from %g to %g, farther than any recording lasts", c.previous, t)
		}
		c.next += int64(lost)
		c.expected += lost * period
		if math.Abs(t-c.expected) > spread {
			c.expected = t
		}
		c.jumps++
	case late < -0.6*period-2*spread:
		c.next++
		c.expected, c.backward = t, true
		c.jumps++
	default:
		c.expected += late * period / (256*period + 64*spread)
		c.jumps = 0
	}
	if c.jumps > 64 {
		return 0, fmt.Errorf("the times no longer follow the rate of %.7g Hz: split the file where the rate changes", c.Rate)
	}
	c.previous = t
	c.expected += period
	c.next++
	return c.next - 1, nil
}
