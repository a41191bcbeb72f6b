package innervation

import (
	"errors"
	"fmt"
	"slices"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/units"
)

// clearance is how far from the zone a potential has taken its travelling shape.
const clearance = 10 * units.Millimetre

// Advise chooses channels for measuring velocity, out of those that were listed
// before any montage. It returns their numbers from 0, in the order in which
// potentials reach them, for use with the montage given.
//
// It takes the longer side of the zone, beyond all the places where the zone
// was seen. While more than four channels would remain after the montage, it
// also leaves out those within 10 mm. With the zone outside, it takes them all.
func (z Zone) Advise(listed int, spacing units.Length, montage dsp.Montage) ([]int, error) {
	var before, after []int
	for n := range listed {
		at := units.Length(n) * spacing
		if z.Status == AfterLast || at <= z.Low {
			before = append(before, n)
		}
		if z.Status == BeforeFirst || at >= z.High {
			after = append(after, n)
		}
	}
	slices.Reverse(before)
	side, edge := after, z.High
	if len(before) > len(after) {
		side, edge = before, z.Low
	}
	if need := montage.Order() + 2; len(side) < need {
		if z.Status != OK && len(side) == 0 {
			return nil, errors.New(z.Status.Explain())
		}
		return nil, fmt.Errorf("%w: a velocity needs %d on one side of the zone, and there are %d; move the array along the muscle or add electrodes",
			ErrTooFewChannels, need, len(side))
	}
	near := func(n int) bool {
		offset := units.Length(n)*spacing - edge
		return max(offset, -offset) < clearance
	}
	for len(side) > montage.Order()+4 && near(side[0]) {
		side = side[1:]
	}
	return side, nil
}
