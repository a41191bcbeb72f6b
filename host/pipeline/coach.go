package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/velocity"
)

const (
	// patience is the seconds of signal that each piece of advice rests on: long
	// enough to outlast the edge of a burst, and short enough to guide a hand.
	patience = 2.0
	// lopsided is how far from half, in percent, an input's share of ones may lie.
	// For a Gaussian signal that is a threshold half its RMS off its mean.
	lopsided = 20
)

// advise emits a row of kind "advice" when the state of a subject changes. Unlike
// a warning, advice holds only for now: the status "ok", with no text, withdraws it.
func (j *job) advise(time float64, topic, subject, status, text string) error {
	key := [2]string{topic, subject}
	if cmp.Or(j.advised[key], "ok") == status {
		return nil
	}
	if j.advised == nil {
		j.advised = map[[2]string]string{}
	}
	j.advised[key] = status
	return j.tell("advice", field.Number("time_s", time, 4), field.String("topic", topic), field.String("subject", subject),
		field.String("status", status), field.String("text", j.spell(text)))
}

// coach says, as a run goes on, what to change about electrodes and thresholds.
type coach struct {
	*job
	inUse []int
	pairs map[string]*trouble

	ones, windows []float64 // of each of a board's inputs, since they were judged
	judged        float64
	rested        bool // in one of those windows
}

// trouble finds a pair's commonest status over the last while.
type trouble struct {
	since     float64
	counts    map[velocity.Status]int
	commonest velocity.Estimate
}

func newCoach(j *job, a array) *coach {
	c := &coach{job: j, inUse: a.channels, pairs: map[string]*trouble{}}
	if a.counted {
		c.ones, c.windows = make([]float64, j.Board.Inputs), make([]float64, j.Board.Inputs)
		j.inputs = append(j.inputs, c.levels)
	}
	return c
}

func (c *coach) add(e velocity.Estimate) error {
	t := c.pairs[e.Pair]
	if t == nil {
		t = &trouble{since: e.Time, counts: map[velocity.Status]int{}}
		c.pairs[e.Pair] = t
	}
	c.rested = c.rested || e.Status == velocity.Rest
	if t.counts[e.Status]++; e.Status == velocity.OK || t.counts[e.Status] >= t.counts[t.commonest.Status] {
		t.commonest = e
	}
	if e.Status != velocity.OK && e.Time-t.since < patience {
		return nil
	}
	t.since = e.Time
	clear(t.counts)
	return c.advise(e.Time, "velocity", e.Pair, string(t.commonest.Status), t.commonest.Advice())
}

// levels follows the share of the time that each comparator is high.
func (c *coach) levels(in *Input) (err error) {
	r, ok := in.Event.(host.Result)
	if !ok || r.Blanked || !c.within(in.end) {
		return nil
	}
	for i, pair := range c.Board.Pairs() {
		c.ones[pair.A], c.ones[pair.B] = c.ones[pair.A]+float64(r.Pairs[i].OnesA), c.ones[pair.B]+float64(r.Pairs[i].OnesB)
		c.windows[pair.A]++
		c.windows[pair.B]++
	}
	if c.judged == 0 {
		c.judged = c.Board.seconds(r.End - int64(c.Board.Span()-1))
	}
	if in.end-c.judged < patience {
		return nil
	}
	shares := make([]float64, len(c.ones))
	for i := range shares {
		// A threshold above the noise rightly leaves a resting input low.
		if shares[i] = 100 * c.ones[i] / c.windows[i] / float64(c.Board.Window); !c.rested {
			err = cmp.Or(err, c.judge(in.end, i, shares[i]))
		}
	}
	c.judged, c.rested = in.end, false
	clear(c.ones)
	clear(c.windows)
	return cmp.Or(err, c.tell("levels", field.Number("time_s", in.end, 4), field.List("ones_percent", shares, field.Measure)))
}

func (c *coach) judge(now float64, input int, share float64) error {
	name, level, cure := c.channels[input].Name, "low", "lower"
	if !(math.Abs(share-50) > lopsided) {
		return c.advise(now, "threshold", name, "ok", "")
	} else if share > 50 {
		level, cure = "high", "raise"
	}
	text := fmt.Sprintf("%s over %d%% of the time, where half is best: if the muscle is working, %s the comparator's threshold towards the signal's mean", level, 50+lopsided, cure)
	if slices.Contains(c.inUse, input) {
		c.warn("for a while %s was %s", name, text)
	}
	return c.advise(now, "threshold", name, "mostly_"+level, text)
}

// within reports whether a time lies in the stretch.
func (j *job) within(seconds float64) bool {
	return seconds >= j.Signal.From.Seconds() && (j.Signal.To == 0 || seconds <= j.Signal.To.Seconds())
}
