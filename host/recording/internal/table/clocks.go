package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// rowClock numbers the rows of some channels by their times, by a counter, or,
// with neither, one after another.
type rowClock struct {
	rate    float64
	times   *timing.Clock
	counter *timing.Counter
}

var counterName = regexp.MustCompile(`(?i)^(|#|n|nr\.?|no\.?|id|idx|index|row|unnamed: 0|nseq|seq|count(er)?|frames?|packet|samples?|sample[ _]?(index|number|no\.?|count(er)?|#))$`)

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
	unit = cmp.Or(format.TimeUnit(stated), unit)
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
		case c.numeric() && (first || c.label != "" && counterName.MatchString(c.label)) && !isTime:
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
	heads, err := t.heads(slices.Concat(times, candidates))
	if err != nil {
		return err
	}
	// A channel may well be called T.
	times = slices.DeleteFunc(times, func(i int) bool {
		if len(t.columns[i].label) > 1 || slices.IsSorted(heads[i]) {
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
		case !t.ignores(i):
			rest = append(rest, i)
		}
	}
	slices.Sort(rest)
	return t.assign(rest, times, counter, heads)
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
	if !even || t.dialect.counted {
		return false
	}
	if t.options.TimeUnit != 0 {
		return true
	}
	if _, unit := format.SplitUnit(c.label); unit != "" || c.unit != "" || math.Abs(period-1) < 1e-9 || c.label != "" && counterName.MatchString(c.label) {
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
		return even && math.Abs(period-1) < 1e-9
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
		c := rowClock{rate: rate}
		if own[0] >= 0 {
			counter, _ := timing.NewCounter(heads[own[0]]) // counts has checked it
			c.counter = &counter
			if err != nil && t.columns[own[0]].label == "" {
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
// left to the pass that needs them.
func (t *table) heads(columns []int) (map[int][]float64, error) {
	heads := map[int][]float64{}
	if len(columns) == 0 {
		return heads, nil
	}
	r := t.rows()
	r.want(columns)
	r.lenient = true
	values := make([][]float64, len(columns))
	for row := range min(timing.Head, 1<<22/len(columns)) {
		if ok, err := r.next(); err != nil {
			return nil, err
		} else if !ok {
			break
		}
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
	return heads, nil
}
