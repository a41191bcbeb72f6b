package innervation_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/units"
)

func TestSummaryNeedsMoreThanAFewFits(t *testing.T) {
	var found estimates
	for n := range 20 {
		found = append(found, innervation.Estimate{Status: innervation.OK, Position: units.Length(n+1) * mm, Velocity: 4})
	}
	among := func(n int, status innervation.Status) innervation.Zone {
		refused := innervation.Estimate{Status: status, Position: units.Length(math.NaN()), Velocity: math.NaN()}
		return append(slices.Repeat(estimates{refused}, n), found...).zone()
	}
	rested := among(2000, innervation.Weak)
	require.Equal(t, []units.Length{1 * mm, 10 * mm, 19 * mm}, []units.Length{rested.Low, rested.Position, rested.High})
	require.Equal(t, map[innervation.Status]int{innervation.Weak: 2000}, rested.Reasons)
	require.Equal(t, innervation.NonTravelling, among(200, innervation.NonTravelling).Status)
	require.Equal(t, innervation.AfterLast, among(30, innervation.AfterLast).Status)
	require.Equal(t, innervation.TooShort, estimates{}.zone().Status)
}

func TestAdvice(t *testing.T) {
	nan := units.Length(math.NaN())
	inside := func(low, high units.Length) innervation.Zone {
		return innervation.Zone{Status: innervation.OK, Low: low * mm, High: high * mm}
	}
	without := func(status innervation.Status) innervation.Zone {
		return innervation.Zone{Status: status, Low: nan, High: nan}
	}
	for name, test := range map[string]struct {
		zone   innervation.Zone
		listed int
		want   []int
		err    string
	}{
		"the longer side":       {zone: inside(10.5, 12), listed: 8, want: []int{3, 4, 5, 6, 7}},
		"towards the first":     {zone: inside(23, 24), listed: 8, want: []int{4, 3, 2, 1, 0}},
		"clear of a moved zone": {zone: inside(3, 17), listed: 8, want: []int{4, 5, 6, 7}},
		"not too near":          {zone: inside(13, 14), listed: 9, want: []int{4, 5, 6, 7, 8}},
		"before":                {zone: without(innervation.BeforeFirst), listed: 4, want: []int{0, 1, 2, 3}},
		"after":                 {zone: without(innervation.AfterLast), listed: 4, want: []int{3, 2, 1, 0}},
		"before, with spares":   {zone: without(innervation.BeforeFirst), listed: 9, want: []int{2, 3, 4, 5, 6, 7, 8}},
		"no room":               {zone: inside(14, 16), listed: 7, err: "needs 4 and there are 3"},
		"no zone":               {zone: without(innervation.Hum), listed: 8, err: "mains hum"},
	} {
		got, err := test.zone.Advise(test.listed, 5*mm, dsp.DoubleDifferential)
		assert.Equal(t, test.want, got, name)
		if test.err != "" {
			assert.ErrorContains(t, err, test.err, name)
		}
	}
}
