package emg

import (
	"fmt"
	"math/rand/v2"

	"github.com/myobit/myobit/sim/internal/muscle"
)

const (
	variability = 0.15 // an interval's standard deviation over its mean
	cutOff      = 3    // standard deviations beyond which nothing is drawn
)

// train is a series of discharge times with independent intervals.
type train struct {
	random *rand.Rand
	next   float64
	pace   float64 // its mean interval, over the Config's
}

// motoneuron decides when one unit discharges. Its own train runs on whether or
// not the unit is active, so a contraction is steady from its first moment.
type motoneuron struct {
	train
	jitter    *rand.Rand
	recruited float64 // the activation above which it discharges
	joins     float64 // the synchrony above which it follows the common train
}

// pool holds the motoneurons of a muscle.
type pool struct {
	config  *Config
	neurons []motoneuron
	common  train
}

// newPool returns a pool whose first discharges come after the time from.
func newPool(c *Config, from float64) *pool {
	start := func(purpose string, index int, pace float64) train {
		r := c.random(purpose, index)
		return train{r, from + pace*c.Interval(0)*r.Float64(), pace}
	}
	n := c.Muscle.Units
	p := &pool{config: c, neurons: make([]motoneuron, n), common: start("common", 0, 1)}
	joining := c.random("joining", 0).Perm(n)
	for i := range p.neurons {
		p.neurons[i] = motoneuron{start("train", i, c.pace(i)), c.random("jitter", i), float64(i) / float64(n), float64(joining[i]) / float64(n)}
	}
	return p
}

// pace returns a unit's mean interval over the Config's. The first unit to be
// recruited discharges fastest, as in a real muscle.
func (c *Config) pace(unit int) float64 {
	return 1 + c.IntervalSpread*(float64(2*unit+1)/float64(c.Muscle.Units)-1)
}

// random returns a stream that differs from run to run.
func (c *Config) random(purpose string, index int) *rand.Rand {
	return muscle.Random(c.Seed, fmt.Sprint(purpose, " of run ", c.Run), index)
}

// advance calls fire for every discharge before the time until that it has not
// yet given, and for some that come a little later.
func (p *pool) advance(until float64, fire func(unit int, at float64)) error {
	c := p.config
	w := watch{end: c.Duration.Seconds()}
	offer := func(unit int, at float64) {
		if w.at(c.Activation, activationLimit, at) > p.neurons[unit].recruited {
			fire(unit, at)
		}
	}
	step := func(t *train) {
		t.next += t.pace * w.at(c.Interval, intervalLimit, t.next) * (1 + variability*muscle.Normal(t.random, cutOff))
	}
	for i := range p.neurons {
		for n := &p.neurons[i]; n.next < until; step(&n.train) {
			if w.at(c.Synchrony, synchronyLimit, n.next) <= n.joins {
				offer(i, n.next)
			}
		}
	}
	jitter := c.Jitter.Seconds()
	for ; p.common.next < until+cutOff*jitter; step(&p.common) {
		synchrony := w.at(c.Synchrony, synchronyLimit, p.common.next)
		for i, n := range p.neurons {
			if offset := jitter * muscle.Normal(n.jitter, cutOff); synchrony > n.joins {
				offer(i, p.common.next+offset)
			}
		}
	}
	return w.err
}

// watch reads courses and remembers the first value that is out of range.
type watch struct {
	end float64 // the last time to ask for; 0 for none
	err error
}

// at returns the course's value, or a harmless one in place of a bad one.
func (w *watch) at(course Course, l limit, seconds float64) float64 {
	seconds = max(seconds, 0)
	if w.end > 0 {
		seconds = min(seconds, w.end)
	}
	v := course(seconds)
	if err := l.check(v); err != nil {
		if w.err == nil {
			w.err = fmt.Errorf("at %.3f s %w", seconds, err)
		}
		return l.high
	}
	return v
}
