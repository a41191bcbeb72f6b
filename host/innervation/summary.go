package innervation

import (
	"maps"
	"math"
	"slices"

	"github.com/myobit/myobit/host/units"
)

// What a verdict on a whole run needs. These are matters of judgement, tried on
// simulated muscle.
const (
	// Of the estimates with a signal, one in insideOneIn must see a zone. A zone
	// outside needs one in outsideOneIn, since no mirror image confirms it.
	insideOneIn, outsideOneIn = 4, 2
	// They must also number enoughFits, or one in enoughOneIn of all estimates, so
	// that a few chance fits in a long rest are no zone.
	enoughFits, enoughOneIn = 10, 20
	// Of the paper's instants, enoughPassed or one in passedOneIn must pass its
	// gates. Single ones can be far off, and only a median of many is sound.
	enoughPassed, passedOneIn = 50, 100
)

// Summary sums up estimates in bounded memory. The zero Summary is ready.
type Summary struct {
	counts                map[Status]int
	positions, velocities histogram
}

// Zone is what a run of estimates comes to. What is not known is NaN.
type Zone struct {
	Status    Status
	Position  units.Length // the median
	Low, High units.Length // the 5th and 95th percentiles
	Velocity  float64      // the median, in m/s
	Estimates int
	Accepted  int
	Reasons   map[Status]int // of those not accepted
}

// Add takes one estimate.
func (s *Summary) Add(e Estimate) {
	if s.counts == nil {
		s.counts, s.positions, s.velocities = map[Status]int{}, histogram{}, histogram{}
	}
	s.counts[e.Status]++
	s.positions.add(e.Position.Millimetres())
	s.velocities.add(e.Velocity)
}

// Zone returns the result so far. There is a position where a quarter or more
// of the estimates saw a zone, leaving out those that may be rest. Otherwise
// the Status is the commonest reason, so a few chance fits never give one.
func (s *Summary) Zone() Zone {
	none := refusal(TooShort)
	z := Zone{Status: none.Status, Position: none.Position, Low: none.Position, High: none.Position, Velocity: none.Velocity,
		Accepted: s.counts[OK], Reasons: map[Status]int{}}
	for _, status := range slices.Sorted(maps.Keys(s.counts)) {
		z.Estimates += s.counts[status]
		if status != OK {
			z.Reasons[status] = s.counts[status]
		}
		if status != OK && s.counts[status] > s.counts[z.Status] {
			z.Status = status
		}
	}
	active := z.Estimates - s.counts[Weak] - s.counts[Hum] - s.counts[Stuck] - s.counts[TooShort]
	prevails := func(n, oneIn int) bool {
		return n > 0 && oneIn*n >= active && n >= min(enoughFits, z.Estimates/enoughOneIn)
	}
	inside := z.Accepted + s.counts[OffInterval] + s.counts[OffVelocity] // the paper's gates drop most instants
	outside := BeforeFirst
	if s.counts[AfterLast] > s.counts[BeforeFirst] {
		outside = AfterLast
	}
	switch {
	case z.Accepted > 0 && prevails(inside, insideOneIn) && inside >= s.counts[outside] && z.Accepted >= min(inside/passedOneIn, enoughPassed):
		at := func(share float64) units.Length { return units.Length(s.positions.quantile(share)) * units.Millimetre }
		z.Status, z.Position, z.Low, z.High = OK, at(0.5), at(0.05), at(0.95)
		z.Velocity = s.velocities.quantile(0.5)
	case prevails(s.counts[outside], outsideOneIn):
		z.Status, z.Velocity = outside, s.velocities.quantile(0.5)
	}
	return z
}

// histogram counts values by the hundredth.
type histogram map[int]int

func (h histogram) add(v float64) {
	if !math.IsNaN(v) {
		h[int(math.Round(100*v))]++
	}
}

func (h histogram) quantile(share float64) float64 {
	total := 0
	for _, n := range h {
		total += n
	}
	seen := 0
	for _, bin := range slices.Sorted(maps.Keys(h)) {
		if seen += h[bin]; float64(seen) >= share*float64(total) {
			return float64(bin) / 100
		}
	}
	return math.NaN()
}
