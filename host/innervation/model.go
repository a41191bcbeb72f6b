package innervation

import (
	"math"

	"github.com/myobit/myobit/host/units"
)

// A potential grows out of the zone before it travels, so channels near the
// zone see it at much the same time. These are the distances over which that
// holds in the muscle model of Hotta, Kourakata and Ito, and how far another
// muscle is taken to differ. Pairs that mirror each other do not depend on them.
const (
	singleGrowth = 9 * units.Millimetre
	doubleGrowth = 3 * units.Millimetre
	growthDoubt  = 0.25
)

// doubleMisfit is the RMS error that the path's formula leaves for double
// differentials, whose shape changes near the zone.
const doubleMisfit = 0.5 * units.Millimetre

// model is one guess at how potentials spread. Lengths are in spacings.
type model struct {
	x        float64 // the zone, from the first channel's centre
	transit  float64 // seconds to travel one spacing
	growth   float64
	misfit   float64
	reverses bool // the channels change sign at the zone
}

func newModel(x float64, reverses bool, spacing units.Length) model {
	if reverses {
		// A channel astride the zone sees the mean of its electrodes' paths.
		return model{x: x, reverses: true, growth: max(float64(singleGrowth/spacing), 0.5)}
	}
	return model{x: x, growth: float64(doubleGrowth / spacing), misfit: float64(doubleMisfit / spacing)}
}

// path returns the length (d^4 + growth^4)^(1/4) that a potential seems to
// travel to a channel d away, and the sign and strength that it arrives with.
func (m model) path(channel int) (length, gain float64) {
	d := float64(channel) - m.x
	length = math.Sqrt(math.Sqrt(d*d*d*d + m.growth*m.growth*m.growth*m.growth))
	if gain = min(1, 2*math.Abs(d)); m.reverses {
		gain = math.Copysign(gain, d)
	}
	return length, gain
}

// expect returns how much longer the path to a pair's second channel is, and
// the sign and strength of their correlation.
func (m model) expect(p *pair) (lead, gain float64) {
	a, ga := m.path(p.i)
	b, gb := m.path(p.j)
	return b - a, ga * gb
}

// slopes returns the derivatives of a pair's lead by x and by growth.
func (m model) slopes(p *pair) (byX, byGrowth float64) {
	cube := func(v float64) float64 { return v * v * v }
	a, _ := m.path(p.i)
	b, _ := m.path(p.j)
	return cube((m.x-float64(p.j))/b) - cube((m.x-float64(p.i))/a), cube(m.growth/b) - cube(m.growth/a)
}

// straddles says whether the zone lies between the channels of a pair.
func (m model) straddles(p *pair) bool { return float64(p.i) < m.x && m.x < float64(p.j) }
