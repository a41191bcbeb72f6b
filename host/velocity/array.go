package velocity

import (
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/wire"
)

const maxChannels = wire.MaxInputs

// array says which channels are correlated, and which estimates come of it.
type array struct {
	links  []link
	groups []group
}

// link is two channels, of which the wave should reach A first.
type link struct {
	wire.Pair
	index int // in array.links
	steps int // the distance between them, in their group's unit
}

// group is the links that give one estimate: a pair, or all of a linear array.
type group struct {
	name   string
	unit   float64 // in metres
	inputs []int   // in the order in which the wave should reach them
	links  []link  // the nearest first
}

// newArray lays out so many channels. With sites, they are separate pairs.
func newArray(c Config, channels int, sites bool) (*array, error) {
	if channels < 2 || channels > maxChannels {
		return nil, fmt.Errorf("a velocity needs 2 to %d channels after the montage, not %d", maxChannels, channels)
	}
	var pairs []wire.Pair
	joint := false
	switch p := c.Pair; {
	case p != wire.Pair{}:
		if p.A == p.B || min(p.A, p.B) < 0 || max(p.A, p.B) >= channels {
			return nil, fmt.Errorf("the pair must be two of the channels 1 to %d, counted after the montage, not %v", channels, p)
		}
		if sites && p.A/2 != p.B/2 {
			return nil, fmt.Errorf("the inputs %v belong to different sites of this board, whose pairs are 1:2, 3:4 and so on", p)
		}
		pairs = []wire.Pair{p}
	case sites || channels == 2:
		pairs = wire.Pairs.Of(channels)
	default:
		if joint = c.Method != Paper; c.EachPair || !joint {
			pairs = wire.Chain.Of(channels)
		}
	}
	if c.Reverse && !sites {
		slices.Reverse(pairs)
	}
	a := &array{}
	for _, p := range pairs {
		l := a.link(p, 1, c.Reverse)
		distance := float64(c.Spacing) * math.Abs(float64(p.B-p.A))
		a.groups = append(a.groups, group{name: p.String(), unit: distance, inputs: []int{l.A, l.B}, links: []link{l}})
	}
	if joint {
		a.addJoint(c, channels)
	}
	if unit := a.groups[0].unit; c.Method != Paper && unit/c.Range.Max >= c.MaxLag.Seconds() {
		return nil, fmt.Errorf("even at %g m/s a wave needs %.1f ms for %g mm, and the largest lag is %v: check the spacing, or raise the largest lag",
			c.Range.Max, 1e3*unit/c.Range.Max, 1e3*unit, c.MaxLag)
	}
	return a, nil
}

func (a *array) addJoint(c Config, channels int) {
	g := group{name: Joint, unit: float64(c.Spacing)}
	for i := range channels {
		g.inputs = append(g.inputs, i)
	}
	if c.Reverse {
		slices.Reverse(g.inputs)
	}
	// Pairs farther apart than a middling wave travels in the largest lag would seldom count.
	reach := c.MaxLag.Seconds() * math.Sqrt(c.Range.Min*c.Range.Max) / g.unit
	for steps := 1; steps < channels && (steps == 1 || float64(steps) <= reach); steps++ {
		for i := range channels - steps {
			g.links = append(g.links, a.link(wire.Pair{A: i, B: i + steps}, steps, c.Reverse))
		}
	}
	a.groups = append(a.groups, g)
}

func (a *array) link(p wire.Pair, steps int, reverse bool) link {
	if reverse {
		p.A, p.B = p.B, p.A
	}
	index := slices.IndexFunc(a.links, func(l link) bool { return l.Pair == p })
	if index < 0 {
		index = len(a.links)
		a.links = append(a.links, link{p, index, steps})
	}
	return a.links[index]
}

// mostGapRows bounds the rows for one gap, which a wrong time stamp can make endless.
const mostGapRows = 1000

// In samples: a hop within hopRounding of a whole number is whole but for
// arithmetic, and a window's end is rounded by up to endRounding.
const hopRounding, endRounding = 1e-6, 0.5

// clock finds the windows that were lost between two that were not.
type clock struct {
	last    float64 // the end of the last window, in samples
	started bool
}

// advance notes a window that ends at end. It emits a Gap for each one that was
// due before it, and reports whether it follows the last without a break.
func (k *clock) advance(end, hop, rate float64, groups []group, emit func(Estimate) error) (bool, error) {
	last, started := k.last, k.started
	k.last, k.started = end, true
	if !started {
		return false, nil
	}
	// The allowance is for a hop that is not a whole number of samples.
	allowance := math.Ceil(hop-hopRounding) - math.Floor(hop+hopRounding)
	for n := 1.0; n <= mostGapRows && last+n*hop+allowance+endRounding < end; n++ {
		for _, g := range groups {
			if err := emit(noEstimate((last+n*hop)/rate, g.name, Gap)); err != nil {
				return false, err
			}
		}
	}
	return math.Abs(end-last-hop) < allowance+endRounding, nil
}
