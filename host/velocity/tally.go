package velocity

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/wire"
)

const (
	// pause is how many seconds of rest, since the last accepted window, end a
	// contraction. Windows that are rejected for another reason never do.
	pause = 1.0
	// A contraction lasts at least this many seconds and windows. The line through
	// less is mostly noise.
	shortestContraction, fewestWindows = 1.0, 4
	// medianSteps is how many parts of a m/s the median tells apart.
	medianSteps = 1e4
	// A contraction under briefShare of the longest is a false start, or a stray
	// stretch with a wild line.
	briefShare = 0.25
)

// When advice is given. These are matters of judgement, not measured.
const (
	// A reason is worth a line if it costs one in costlyOneIn of the windows with a
	// signal, and one in rareOneIn of all: the edges of contractions cost fewer.
	costlyOneIn, rareOneIn = 5, 20
	// Rest must be restLeeway times as common, since a protocol has pauses.
	restLeeway = 4
	// Unless soundPassed in soundOf windows with a signal pass, the signal lies at
	// the limit of a test, and chance decides what passes.
	soundPassed, soundOf = 2, 3
)

// Summary sums up a series of estimates.
type Summary struct {
	Pair     string // empty where several pairs are taken together
	Windows  int
	Statuses map[Status]int
	Velocity float64 // the median of the accepted windows, or NaN
	// Trend covers all accepted windows. Where there are several contractions,
	// its Initial is the first one's and its Final the last one's, since one line
	// through work and rest fits neither end. Those under a quarter of the longest
	// do not count for that.
	Trend
	// Contractions are the stretches of accepted windows, each at least 1 s long,
	// between rests of at least 1 s.
	Contractions []Trend
}

// Tally gathers estimates for a summary, advice and a plot. Its memory grows
// only with the number of contractions. The zero Tally is ready for use.
type Tally struct {
	pairs    []*series
	together series
}

// series gathers the estimates of one pair.
type series struct {
	pair       string
	statuses   map[Status]int
	latest     map[Status]Estimate
	velocities map[int64]int
	countsOnly int
	unlikely   int    // velocities of method Paper that no muscle has
	stuck      uint64 // channels that accepted windows went without

	whole, current line
	finished       []Trend
	rested         float64 // the seconds of rest since the last accepted window
	lastTime, step float64 // the end of the newest window, and how much later it is than the one before
	wiring         wiring

	trace   chart.Trace
	reasons map[Status]*chart.Trace
}

// Add adds an estimate.
func (t *Tally) Add(e Estimate) {
	i := slices.IndexFunc(t.pairs, func(s *series) bool { return s.pair == e.Pair })
	if i < 0 {
		i, t.pairs = len(t.pairs), append(t.pairs, &series{pair: e.Pair})
	}
	t.pairs[i].add(e)
	t.pairs[i].draw(e)
	t.together.add(e)
}

// main returns the joint estimate's series, or the only pair's, or all together.
func (t *Tally) main() *series {
	for _, s := range t.pairs {
		if s.pair == Joint || len(t.pairs) == 1 {
			return s
		}
	}
	return &t.together
}

// Summary returns that of the joint estimate, or else of all pairs together.
func (t *Tally) Summary() Summary { return t.main().summary() }

// Pairs returns a Summary for each value of Estimate.Pair.
func (t *Tally) Pairs() []Summary {
	var all []Summary
	for _, s := range t.pairs {
		all = append(all, s.summary())
	}
	return all
}

// Advice returns a line for each thing that cost many windows, the worst first.
func (t *Tally) Advice() []string {
	main := t.main()
	if main != &t.together {
		return main.advice("")
	}
	var lines []string
	for _, s := range t.pairs {
		prefix := "pair " + s.pair
		var a, b int
		if _, err := fmt.Sscanf(s.pair, "%d:%d", &a, &b); err == nil && s.wiring.names != "" {
			prefix += " (" + s.wiring.both(wire.Pair{A: a - 1, B: b - 1}) + ")"
		}
		lines = append(lines, s.advice(prefix+": ")...)
	}
	return lines
}

func (s *series) add(e Estimate) {
	if s.statuses == nil {
		s.statuses, s.latest, s.velocities = map[Status]int{}, map[Status]Estimate{}, map[int64]int{}
	}
	s.statuses[e.Status]++
	s.latest[e.Status] = e
	if e.Time != s.lastTime {
		s.lastTime, s.step = e.Time, e.Time-s.lastTime
	}
	s.wiring = cmp.Or(e.wiring, s.wiring)
	switch {
	case e.Status == OK:
		s.velocities[int64(math.Round(e.Velocity*medianSteps))]++
		s.whole.add(e.Time, e.Velocity)
		s.current.add(e.Time, e.Velocity)
		s.rested, s.stuck = 0, s.stuck|e.Stuck
		if e.CountsOnly {
			s.countsOnly++
		}
		if usual := Defaults().Range; math.IsNaN(e.StdErr) && (e.Velocity < usual.Min || e.Velocity > usual.Max) {
			s.unlikely++
		}
	case e.Status == Rest || e.still:
		// Where pairs are taken together, a window counts once.
		if s.rested, s.step = s.rested+s.step, 0; s.rested+timeRounding >= pause {
			s.finished, s.current = s.contractions(), line{}
		}
	}
}

func (s *series) contractions() []Trend {
	if s.current.n < fewestWindows || s.current.last-s.current.first < shortestContraction {
		return s.finished
	}
	return append(slices.Clip(s.finished), s.current.trend())
}

func (s *series) windows() int {
	total := 0
	for _, n := range s.statuses {
		total += n
	}
	return total
}

func (s *series) summary() Summary {
	summary := Summary{
		Pair: s.pair, Windows: s.windows(), Statuses: maps.Clone(s.statuses), Velocity: s.median(),
		Trend: s.whole.trend(), Contractions: slices.Clone(s.contractions()),
	}
	longest := 0.0
	for _, c := range summary.Contractions {
		longest = max(longest, c.To-c.From)
	}
	brief := func(c Trend) bool { return c.To-c.From < briefShare*longest }
	if c := slices.DeleteFunc(slices.Clone(summary.Contractions), brief); len(c) > 1 {
		summary.span(c[0], c[len(c)-1])
	}
	return summary
}

func (s *series) median() float64 {
	n, seen, lower := s.statuses[OK], 0, math.NaN()
	for _, step := range slices.Sorted(maps.Keys(s.velocities)) {
		if seen += s.velocities[step]; math.IsNaN(lower) && seen >= (n+1)/2 {
			lower = float64(step)
		}
		if seen > n/2 {
			return (lower + float64(step)) / 2 / medianSteps
		}
	}
	return math.NaN()
}

func (s *series) advice(prefix string) []string {
	reasons := slices.SortedFunc(maps.Keys(s.statuses), func(a, b Status) int {
		return cmp.Or(s.statuses[b]-s.statuses[a], cmp.Compare(a, b))
	})
	var lines []string
	windows, accepted := s.windows(), s.statuses[OK]
	for _, status := range reasons {
		// Rests between contractions are no fault, and hide none.
		n, among := s.statuses[status], windows-s.statuses[Rest]
		if status == Rest {
			among = restLeeway * windows
		}
		if status != OK && (costlyOneIn*n >= among && rareOneIn*n >= windows || accepted == 0 && len(lines) == 0) {
			lines = append(lines, fmt.Sprintf("%s%s in %d of %d windows: %s", prefix, status, n, windows, s.latest[status].Advice()))
		}
	}
	if judged := windows - s.statuses[Rest] - s.statuses[Gap] - s.statuses[Stimulus]; accepted > 0 && soundOf*accepted < soundPassed*judged {
		lines = append(lines, fmt.Sprintf("%sonly %d of %d windows with a signal were accepted: unless they form a stretch of their own, they passed by chance, and their median and trend can be far off", prefix, accepted, judged))
	}
	if s.unlikely > 0 {
		lines = append(lines, fmt.Sprintf("%s%d of %d velocities are outside %v m/s and spoil the trend: method paper accepts the peaks of noise and hum, which method bits rejects", prefix, s.unlikely, accepted, Defaults().Range))
	}
	if s.stuck != 0 {
		lines = append(lines, fmt.Sprintf("%ssome windows went without %s, where there was no signal", prefix, s.wiring.list(s.stuck)))
	}
	if s.countsOnly > 0 {
		lines = append(lines, fmt.Sprintf("%s%d of %d velocities rest on the board's peaks alone, without its bits: they are less exact, and hum or a signal that does not travel can pass", prefix, s.countsOnly, accepted))
	}
	return lines
}
