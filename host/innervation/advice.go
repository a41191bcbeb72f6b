package innervation

import (
	"errors"
	"fmt"
	"slices"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/units"
)

// clearances holds, by a montage's order, how far a channel's centre must be
// from the zone for the potential to be travelling when it gets there.
var clearances = [...]units.Length{10 * units.Millimetre, 12 * units.Millimetre, 7.5 * units.Millimetre}

// In channels after the montage: a delay needs velocityChannels, and keptChannels
// give three delays to check against each other, which is worth more than clearance.
const velocityChannels, keptChannels = 2, 4

// Directed says whether it is known which way potentials travel under each
// channel, as Advise requires.
func (z Zone) Directed() bool {
	return z.Status == OK || z.Status == BeforeFirst || z.Status == AfterLast
}

// Advise chooses channels for measuring velocity, out of those that were listed
// before any montage. It returns their numbers from 0, in the order in which
// potentials reach them, for use with the montage given.
//
// It takes the longer side of the zone, from where potentials travel: 7.5 mm
// beyond the zone's range for a double differential's centre, 12 mm for a
// single one's and 10 mm for any other. A zone outside may lie just at the
// array's end, so that end is left out too while over four channels remain.
func (z Zone) Advise(listed int, spacing units.Length, montage dsp.Montage) ([]int, error) {
	if !z.Directed() {
		return nil, errors.New(z.Status.Explain())
	}
	order := montage.Order()
	side := make([]int, max(listed, 0))
	for n := range side {
		side[n] = n
	}
	// edge is the zone's far edge, from the end of the array that side starts at.
	edge, spare := z.High, 0
	if fromLast := units.Length(listed-1)*spacing - z.Low; z.Status == AfterLast || z.Status == OK && fromLast < edge {
		slices.Reverse(side)
		edge = fromLast
	}
	if z.Status != OK {
		edge, spare = spacing, order+keptChannels
	}
	for centre := units.Length(order) / 2 * spacing; len(side) > spare && centre < edge+clearances[order]; centre += spacing {
		side = side[1:]
	}
	if len(side) < order+velocityChannels {
		return nil, fmt.Errorf("%w lie clear of the zone on one side: a velocity needs %d and there are %d; move the array along the muscle or add electrodes",
			ErrTooFewChannels, order+velocityChannels, len(side))
	}
	return side, nil
}
