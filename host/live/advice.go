package live

import "github.com/myobit/myobit/host/velocity"

// patience is the seconds without a velocity after which a pair gets advice.
const patience = 2.0

// Advice says why a pair has no velocity and what to change. When the pair has
// one again, its Status is velocity.OK and its Text is empty.
type Advice struct {
	Time   float64 // in seconds
	Pair   string
	Status velocity.Status
	Text   string
}

// adviser picks each pair's commonest reason over the last while.
type adviser struct{ pairs map[string]*trouble }

type trouble struct {
	since     float64 // when counting began
	counts    map[velocity.Status]int
	commonest velocity.Estimate
	said      velocity.Status
}

func (a *adviser) add(e velocity.Estimate) (advice Advice, changed bool) {
	t := a.pairs[e.Pair]
	if t == nil {
		if a.pairs == nil {
			a.pairs = map[string]*trouble{}
		}
		t = &trouble{since: e.Time, counts: map[velocity.Status]int{}, said: velocity.OK}
		a.pairs[e.Pair] = t
	}
	t.counts[e.Status]++
	if e.Status == velocity.OK || t.counts[e.Status] >= t.counts[t.commonest.Status] {
		t.commonest = e
	}
	if e.Status != velocity.OK && e.Time-t.since < patience {
		return Advice{}, false
	}
	changed = t.commonest.Status != t.said
	t.since, t.said = e.Time, t.commonest.Status
	clear(t.counts)
	return Advice{e.Time, e.Pair, t.said, t.commonest.Advice()}, changed
}
