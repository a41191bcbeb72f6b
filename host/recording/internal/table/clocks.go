package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// rowClock numbers the rows of some channels by their times, by a counter, or,
// with neither, one after another.
type rowClock struct {
	pace
	rate    float64 // of the rows
	times   *timing.Clock
	counter *timing.Counter
}

var counterName = regexp.MustCompile(`(?i)^(|#|n|nr\.?|no\.?|id|idx|index|row|unnamed: 0|nseq|seq|count(er)?|frames?|packet|samples?|sample[ _]?(index|number|no\.?|count(er)?|#))$`)

// timeUnitOf returns the unit of time that a word names, or 0.
func timeUnitOf(word string) time.Duration {
	return cmp.Or(format.TimeUnit(word), biopacTimeUnits[strings.ToLower(word)])
}

var biopacTimeUnits = map[string]time.Duration{"microsec": time.Microsecond, "millisec": time.Millisecond, "hr": time.Hour, "hrs": time.Hour, "hours": time.Hour}

// timeUnit reports whether column i is labelled as times, and their unit.
func (t *table) timeUnit(i int) (time.Duration, bool) {
	c := &t.columns[i]
	unit, ok := format.IsTime(c.label)
	if c.clocked() {
		return time.Second, ok || c.label == "" && i == 0
	}
	stated := cmp.Or(c.suffix, c.unit)
	if stated != "" && format.TimeUnit(stated) == 0 && format.IsUnit(stated) {
		return 0, false // "T" in volts
	}
	if unit = cmp.Or(format.TimeUnit(stated), unit); i == 0 && len(c.label) > 1 {
		unit = cmp.Or(unit, timeUnitOf(c.label))
	}
	return unit, c.numeric() && (ok || i == 0 && unit != 0)
}

// findClocks sorts the columns into times, counters and signals, and finds the
// rate of each signal.
func (t *table) findClocks() error {
	var times, candidates, rest []int
	for i := range t.columns {
		c := &t.columns[i]
		_, isTime := t.timeUnit(i)
		first := len(times)+len(candidates)+len(rest) == 0
		switch {
		case personalLabel.MatchString(c.label) && c.numeric():
			t.options.Warnings.Add("%s describes the subject and is not a channel", t.describe(i))
		case c.numeric() && (first || c.label != "" && counterName.MatchString(c.label) || c.stamps() && !t.ignores(i)) && !isTime:
			candidates = append(candidates, i)
		case t.ignores(i):
		case isTime && !t.dialect.counted:
			times = append(times, i)
		case c.numeric():
			rest = append(rest, i)
		case i > 0 || !t.dialect.keyed:
			t.warnLeftOut(i)
		}
	}
	if err := format.CheckChannels(max(len(rest), len(times))); err != nil {
		return err
	}
	heads, err := t.findRepeats(slices.Concat(times, candidates), rest)
	if err != nil {
		return err
	}
	// A channel may well be called T, or min.
	times = slices.DeleteFunc(times, func(i int) bool {
		if label := t.columns[i].label; len(label) > 1 && !slices.Contains([]string{"min", "hr"}, strings.ToLower(label)) || slices.IsSorted(heads[i]) {
			return false
		}
		if _, even := timing.Even(heads[i]); even {
			return false
		}
		rest = append(rest, i)
		return true
	})
	if len(times) > 0 {
		if err := t.refuseLongForm(heads[times[0]]); err != nil {
			return err
		}
	}
	counter := -1
	for _, i := range candidates {
		alone := len(rest)+len(candidates) == 1
		switch {
		case !alone && len(times) == 0 && t.unnamedTimes(i, heads[i]):
			times = append(times, i)
		case !alone && t.counts(i, heads[i]):
			if counter < 0 {
				counter = i
			}
		case t.ignores(i):
		case alone || !t.rises(i, heads[i]):
			rest = append(rest, i)
		case len(times) == 0 && counter < 0:
			t.options.Warnings.Add("%s only rises, and is taken as the time", t.describe(i))
			times = append(times, i)
		default:
			t.options.Warnings.Add("%s only rises, as a time does, and is not a channel", t.describe(i))
			t.stamped = true
			t.checkRate(i, heads[i])
		}
	}
	slices.Sort(rest)
	if err = t.assign(rest, times, counter, heads); err != nil && len(times) == 1 && t.areArrivals(times[0], heads[times[0]]) {
		t.signals, t.clocks = nil, nil
		return t.assign(rest, nil, counter, heads)
	}
	return err
}

var stampName = regexp.MustCompile(`(?i)time|stamp|clock|unix|^ts$`)

// stamps reports whether a column may hold a computer's clock.
func (c *column) stamps() bool { return c.unix() || stampName.MatchString(c.label) }

// unix reports whether the first value is a time from 2001 to 2096, counted from 1970
// in seconds or a thousandth part of them.
func (c *column) unix() bool {
	v, _ := parseEither(c.example)
	return slices.ContainsFunc([]float64{1e9, 1e12, 1e15, 1e18}, func(least float64) bool { return v >= least && v < 4*least })
}

// rises reports whether a column that is not labelled as a signal rises for longer
// than any signal would, however unevenly.
func (t *table) rises(i int, head []float64) bool {
	c := &t.columns[i]
	var up, down int
	for n := 1; n < len(head); n++ {
		if head[n] > head[n-1] {
			up++
		} else if head[n] < head[n-1] {
			down++
		}
	}
	if c.unix() {
		return up > 1 && down <= up/16 // a computer's clock is set back at times
	}
	return (c.label == "" || c.stamps()) && down == 0 && up >= max(48, len(head)/64)
}

// checkRate warns if a computer's clock, beside a counter, is far from the stated rate.
func (t *table) checkRate(i int, head []float64) {
	rate, err := timing.Settle(t.header.claim, t.options)
	if err != nil || !t.columns[i].unix() {
		return
	}
	unit := math.Pow(1e3, math.Floor(math.Log10(head[0]/1e9)/3))
	if seconds := (head[len(head)-1] - head[0]) / unit; seconds > 1 && !timing.Agree(float64(len(head))/seconds, rate, 0.2) {
		t.options.Warnings.Add("by the clock in %s, the rows came at %.3g a second, far from the rate of %.7g Hz: check that rate", t.describe(i), float64(len(head))/seconds, rate)
	}
}

// areArrivals reports whether times that contradict the stated rate are only too
// uneven to check it.
func (t *table) areArrivals(i int, head []float64) bool {
	rate, err := timing.Settle(t.header.claim, t.options)
	unit, _ := t.timeUnit(i)
	mean, ok := timing.Arrivals(head, cmp.Or(t.options.TimeUnit, unit), rate)
	if ok = ok && err == nil; ok {
		t.options.Warnings.Add("the times in %s are uneven and average %.4g rows a second; the rows were taken as evenly spaced at %.7g Hz, so check that rate, and mind that lost samples do not show", t.describe(i), mean, rate)
	}
	return ok
}

var channelKey = regexp.MustCompile(`(?i)^(channel|chan|sensor|muscle|electrode|signal|variable)[ _]?(id|name|no|number)?$`)

// refuseLongForm refuses a table whose channels take turns in one column, which
// would pass for one fast channel with rounded times.
func (t *table) refuseLongForm(times []float64) error {
	key := slices.IndexFunc(t.columns, func(c column) bool { return channelKey.MatchString(c.label) && c.marks[0].all+c.marks[1].all == 0 })
	if key < 0 || len(t.columns) < 3 || 3*len(slices.Compact(slices.Clone(times))) > 2*len(times) {
		return nil
	}
	return fmt.Errorf("its times repeat, with a row for each channel that %s names: pivot the table to a column for each channel", t.describe(key))
}

func (t *table) claim(i int) timing.Claim { return cmp.Or(at(t.header.claims, i), t.header.claim) }

// unnamedTimes reports whether a first column that is not called time is one.
func (t *table) unnamedTimes(i int, head []float64) bool {
	c := &t.columns[i]
	period, even := timing.Even(head)
	if !even || t.dialect.counted || timing.Wraps(head) || c.label != "" && counterName.MatchString(c.label) {
		return false
	}
	if t.options.TimeUnit != 0 {
		return true
	}
	if _, unit := format.SplitUnit(c.label); unit != "" || c.unit != "" || math.Abs(period-1) < 1e-9 {
		return false
	}
	if c.label == "" {
		return true
	}
	// A label that says nothing of time could head a ramp.
	stated := cmp.Or(t.options.Rate, t.claim(i).Rate)
	if stated != 0 && !timing.Agree(1/period, stated, 0) && !timing.Agree(1e3/period, stated, 0) {
		return false
	}
	t.options.Warnings.Add("%s rises evenly and is taken as the time", t.describe(i))
	return true
}

func (t *table) counts(i int, head []float64) bool {
	if _, ok := timing.NewCounter(head); !ok || !counterName.MatchString(t.columns[i].label) {
		return false
	}
	if t.dialect.counted {
		return true
	}
	if t.columns[i].label == "" {
		period, even := timing.Even(head)
		return even && math.Abs(period-1) < 1e-9 || timing.Wraps(head)
	}
	return len(head) > 1 && slices.Min(head) < slices.Max(head)
}

// assign gives each signal a clock. Time columns that start alike share one.
func (t *table) assign(signals, times []int, counter int, heads map[int][]float64) error {
	var owners []signalColumn // for which each clock was made
	timesOf := pairing(times, signals)
	for _, i := range signals {
		own := []int{counter}
		if len(times) > 0 {
			own = timesOf(i)
		}
		s := signalColumn{column: i, clock: -1}
		for _, owner := range owners {
			if s.time = own[0]; slices.Contains(own, owner.time) {
				s.time = owner.time
			}
			if t.claim(owner.column) == t.claim(i) && (owner.time == s.time || slices.Equal(heads[owner.time], heads[s.time])) {
				s.clock = owner.clock
				break
			}
		}
		if s.clock < 0 {
			c, column, err := t.newClock(i, own, len(times) > 0, heads)
			if err != nil {
				return err
			}
			s.time, s.clock = column, len(t.clocks)
			t.clocks, owners = append(t.clocks, c), append(owners, s)
		}
		t.signals = append(t.signals, s)
	}
	origin := math.Inf(1)
	for _, c := range t.clocks {
		if c.times != nil {
			origin = min(origin, c.times.Origin())
		}
	}
	for _, c := range t.clocks {
		if c.times != nil {
			c.times.StartAt(origin)
			t.origin = origin
		}
	}
	return nil
}

// pairing returns a function that gives a signal's time columns, of which the
// first that gives a rate serves. Where times and signals alternate, each signal
// has the one beside it. Otherwise all are times of the same rows.
func pairing(times, signals []int) func(signal int) []int {
	if len(times) < 2 || len(signals) == 0 {
		return func(int) []int { return times }
	}
	for k, i := range times[1:] {
		if i == times[k]+1 {
			return func(int) []int { return times }
		}
	}
	leading := times[0] < signals[0]
	if leading && signals[len(signals)-1] < times[1] {
		return func(int) []int { return times }
	}
	return func(signal int) []int {
		k, _ := slices.BinarySearch(times, signal)
		if leading || k == len(times) {
			k--
		}
		return times[k : k+1]
	}
}

func (t *table) newClock(signal int, own []int, timed bool, heads map[int][]float64) (rowClock, int, error) {
	if !timed {
		rate, err := timing.Settle(t.claim(signal), t.options)
		if vague := t.header.vague.Rate; errors.Is(err, timing.ErrNoRate) && vague > 0 {
			rate, err = vague, nil
			t.options.Warnings.Add("the %.7g Hz in its header was taken as the sampling rate; if it is something else, give `rate`", vague)
		}
		c := rowClock{rate: rate}
		if own[0] >= 0 {
			counter, _ := timing.NewCounter(heads[own[0]]) // counts has checked it
			c.counter = &counter
			if errors.Is(err, timing.ErrNoRate) && t.columns[own[0]].label == "" && !t.stamped && slices.IsSorted(heads[own[0]]) {
				err = fmt.Errorf("%w (or `time-unit ms`, if the first column is in milliseconds)", err)
			}
		}
		return c, own[0], err
	}
	var first error
	for _, i := range own {
		unit, _ := t.timeUnit(i)
		o := t.options
		if t.columns[i].clocked() {
			o.TimeUnit = 0
		}
		if len(t.clocks) > 0 {
			o.Rate = 0 // it was that of the first channel
		}
		clock, err := timing.New(heads[i], unit, t.claim(signal), o)
		if err == nil {
			return rowClock{rate: clock.Rate, times: &clock}, i, nil
		}
		first = cmp.Or(first, err)
	}
	return rowClock{}, 0, first
}

// heads returns the first values of some columns. Cells that hold no number are
// left to the pass that needs them. repeat is the first line that equals the row
// before it, or 0.
func (t *table) heads(columns []int) (heads map[int][]float64, repeat int, err error) {
	heads = map[int][]float64{}
	if len(columns) == 0 {
		return heads, 0, nil
	}
	r := t.rows()
	r.want(columns)
	r.lenient = true
	values := make([][]float64, len(columns))
	var previous []byte
	for row := range min(timing.Head, 1<<22/len(columns)) {
		if ok, err := r.next(); err != nil {
			return nil, 0, err
		} else if !ok {
			break
		}
		if repeat == 0 && bytes.Equal(r.lines.Bytes(), previous) {
			repeat = r.lines.number
		}
		previous = append(previous[:0], r.lines.Bytes()...)
		for k, i := range columns {
			if v := r.values[i]; format.Finite(v) {
				values[k] = append(values[k], v)
			}
		}
		if row == timing.Head/8 && len(columns) == 1 && timing.Fine(values[0]) {
			break
		}
	}
	for k, i := range columns {
		heads[i] = values[k]
	}
	return heads, repeat, nil
}
