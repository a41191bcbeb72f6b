package onset

import (
	"math"

	"github.com/myobit/myobit/host/internal/predict"
)

// Evidence is a log-likelihood ratio. The limits were chosen on simulated muscle.
const (
	toFall  = 8.0   // the least evidence for a stretch at rest
	toWake  = 8.0   // the evidence against it that ends it
	notable = 1.0   // dips with more evidence than this tell what chance can do
	rarity  = 7.0   // about one such dip in e^rarity passes for a silent period
	deep    = 0.3   // the least evidence that a silent period has for each sample
	eased   = 10.0  // the most by which the power may fall across a silent period
	residue = 0.003 // the share of the activity's power that may remain at rest
)

const (
	// Before any dip is seen, chance is taken to be firstChance, as if from
	// firstDips of them: a cautious guess that real dips soon outweigh.
	firstChance, firstDips = 2, 4
	// mostDips are averaged, so that chance follows a muscle that changes.
	mostDips = 100
	// A dip counts for at most mostDip times chance, so that a silent period that
	// was missed does not hide the next.
	mostDip = 3
	// fewestLearnt parts of a burst make a model of it. The first may be mostly rest.
	fewestLearnt = 2
)

// scanner finds stretches at rest within a burst. The whitening filter is no
// use for that: it smears the burst over most of a silent period. So a stretch
// is predicted from its own samples alone, its kth by the predictor of order k,
// and that likelihood is set against a model of the recent activity. Viterbi's
// recursion tries every start at once.
type scanner struct {
	activity, quiet, none *predict.Moments
	parts                 int // that the activity was learnt from

	paths     [order + 1]path // by length; the last holds all longer ones
	best      path
	end       int64   // of the best path
	before    float64 // the activity's power when that path began
	candidate *candidate

	chance, dips float64 // the mean evidence above notable, and of how many dips

	fitter predict.Predictors
	filter [order + 1]float64
	active [partLength]float64            // each sample's log-likelihood
	gain   [order + 1][partLength]float64 // and by how much rest is likelier, at each order
}

// candidate is a stretch at rest, with the power on either side of it.
type candidate struct {
	from, to      int64
	before, after float64
	count         int // samples summed in after
}

// path is a stretch that ends at the present sample.
type path struct {
	evidence float64
	from     int64
}

func newScanner() *scanner {
	return &scanner{activity: predict.New(order), quiet: predict.New(order), none: predict.New(order), chance: firstChance, dips: firstDips}
}

// stop forgets the burst.
func (s *scanner) stop() {
	s.activity.Reset()
	s.parts, s.candidate = 0, nil
	s.forget()
}

func (s *scanner) forget() {
	s.best = path{}
	for k := range s.paths {
		s.paths[k].evidence = math.Inf(-1)
	}
}

// learn takes in a part that has been scanned, if it belongs to a burst.
func (s *scanner) learn(x []float64, open bool) {
	const keep = 0.8
	if !open {
		s.stop()
		return
	}
	s.activity.Merge(keep, s.none)
	s.activity.Add(x)
	s.parts++
}

// fallen returns the start of the stretch at rest that is under way or has just ended.
func (s *scanner) fallen() (int64, bool) {
	if s.best.evidence < toFall && s.candidate != nil {
		return s.candidate.from, true
	}
	return s.best.from, s.best.evidence >= toFall
}

// beyondChance reports whether a stretch's evidence is more than the gaps between
// action potentials give, and learns from it if not. Their evidence falls off
// about exponentially, and the more slowly the fewer motor units dominate.
func (s *scanner) beyondChance(evidence float64) bool {
	if evidence >= max(toFall, notable+rarity*s.chance) {
		return true
	}
	if evidence > notable {
		s.dips = min(s.dips+1, mostDips)
		s.chance += (min(evidence-notable, mostDip*s.chance) - s.chance) / s.dips
	}
	return false
}

// push scans the part that ends x and starts at sample start, and reports each
// stretch that has ended. rest is nil for a channel that rests flat.
func (s *scanner) push(x []float64, start int64, rest *predict.Moments, found func(from, to int64)) {
	if s.parts < fewestLearnt || !s.weigh(x, rest) {
		s.forget()
		return
	}
	for n := range partLength {
		now, top := start+int64(n), path{}
		s.confirm(x[order+n], found)
		if s.paths[order].evidence > s.paths[order-1].evidence {
			s.paths[order-1] = s.paths[order]
		}
		copy(s.paths[1:], s.paths[:order])
		s.paths[0] = path{from: now}
		for k := range s.paths {
			if s.paths[k].evidence += s.gain[k][n]; s.paths[k].evidence > top.evidence {
				top = s.paths[k]
			}
		}
		switch {
		case top.evidence > s.best.evidence:
			if top.from != s.best.from {
				s.before = s.activity.Power([]float64{1})
			}
			s.best, s.end = top, now+1
		case top.evidence <= max(0, s.best.evidence-toWake) && s.best.evidence > 0:
			if s.beyondChance(s.best.evidence) && s.best.evidence >= deep*float64(s.end-s.best.from) {
				s.candidate = &candidate{from: s.best.from, to: s.end, before: s.before}
				s.forget()
			}
			s.best = path{}
		}
	}
}

// confirm reports the candidate once the activity after it has proved about as
// strong as that before. Otherwise the muscle has only eased off.
func (s *scanner) confirm(x float64, found func(from, to int64)) {
	c := s.candidate
	if c == nil {
		return
	}
	if c.after, c.count = c.after+x*x, c.count+1; c.count == partLength {
		if c.after/partLength >= c.before/eased {
			found(c.from, c.to)
		}
		s.candidate = nil
	}
}

// weigh fills in the gains of a part.
func (s *scanner) weigh(x []float64, rest *predict.Moments) bool {
	if !s.fitter.Fit(s.activity, ridge) {
		return false
	}
	s.likelihoods(s.active[:], s.activity, order, x)
	if rest == nil {
		rest = s.none
	}
	if s.quiet.Mix(rest, s.activity, residue); !s.fitter.Fit(s.quiet, ridge) {
		return false
	}
	for k := range s.gain {
		s.likelihoods(s.gain[k][:], s.quiet, k, x)
		for n, active := range s.active {
			s.gain[k][n] -= active
		}
	}
	return true
}

// likelihoods gives each sample's Gaussian log-likelihood, less a constant,
// under the predictor of order k that has been fitted to m.
func (s *scanner) likelihoods(dst []float64, m *predict.Moments, k int, x []float64) {
	filter := s.filter[:k+1]
	s.fitter.Forward(filter)
	power := m.Power(filter) + ridge*m.Power(filter[:1])
	predict.Filter(dst, filter, x)
	scale, height := -0.5/power, -0.5*math.Log(power)
	for n, e := range dst {
		dst[n] = height + scale*e*e
	}
}
