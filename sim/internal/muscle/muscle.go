// Package muscle holds the physics that the simulators share: where the motor
// units and their fibres lie, and the potential that each unit's discharge
// leaves on the skin. The model is that of Hotta, Kourakata and Ito.
//
// Lengths are in millimetres and potentials in microvolts. Time does not
// appear: a potential is a function of how far the waves have travelled, so
// one muscle serves at every velocity. [Unit] gives the equations.
//
// Fibres are 55 ± 1 µm thick. The conductivities are σi = 1.01 S/m inside a
// fibre, σz = 0.328 S/m along the muscle and σy = 0.063 S/m across it.
//
// # Departures from the paper
//
//   - The paper has 763 in e(s), and σz and σy the other way round. Both are read
//     as misprints: 768 is 96 × 2³, and muscle conducts best along its fibres.
//   - It gives the muscle an elliptical section but only one diameter. Here the
//     section is a circle.
//   - It gives territories of 6.5 mm, with a range of 3 to 10 mm and a deviation
//     of 0. Here they are uniform from 3 to 10 mm and lie wholly inside the
//     muscle, with their fibres spread evenly.
//   - Its "firing rate" of 90 m/s is read as an interval of 90 ms, which package
//     leads uses. Package emg defaults to 40 ms, a strong contraction.
//   - It gives no statistics of the discharges. Package emg draws independent
//     normal intervals, with a deviation of 15% of their mean.
//   - It gives only the share of the units that are synchronised. In package emg
//     they follow one common train, each discharge with a normal offset whose
//     deviation is 2 ms by default.
//   - It has no scatter of end plates or velocities. By default there is none
//     here either, so that the truth is one number.
//   - Its fibres are 100 mm long. Package leads keeps that length, and the arrays
//     of package emg use longer fibres to stay clear of the tendons.
package muscle

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/myobit/myobit/host/units"
)

// Conductivities in S/m.
const (
	sigmaInside = 1.01
	sigmaAlong  = 0.328
	sigmaAcross = 0.063
)

// Sizes in mm.
const (
	smallestTerritory = 3
	largestTerritory  = 10
	fibreDiameter     = 0.055
	fibreDiameterSD   = 0.001
)

// Anatomy has the fields of emg.Muscle, which describes them.
type Anatomy struct {
	Units          int
	Fibres         int
	Diameter       units.Length
	Skin           units.Length
	FibreLength    units.Length
	ZoneSpread     units.Length
	VelocitySpread float64
	WaveScale      float64
}

// Validate names the first field that is out of range.
func (a Anatomy) Validate() error {
	for _, rule := range []struct {
		what             string
		value, low, high float64
	}{
		{"the number of motor units", float64(a.Units), 1, 5000},
		{"the number of fibres in a unit", float64(a.Fibres), 1, 2000},
		{"the muscle's diameter in mm", a.Diameter.Millimetres(), largestTerritory, 200},
		{"the skin's thickness in mm", a.Skin.Millimetres(), 1, 50},
		{"the fibres' length in mm", a.FibreLength.Millimetres(), 10, 1000},
		{"the zone's spread in mm", a.ZoneSpread.Millimetres(), 0, 50},
		{"the velocity's spread", a.VelocitySpread, 0, 0.25},
		{"the wave's scale", a.WaveScale, 0.25, 2},
	} {
		if !(rule.value >= rule.low && rule.value <= rule.high) {
			return fmt.Errorf("%s must be from %g to %g, not %g", rule.what, rule.low, rule.high, rule.value)
		}
	}
	return nil
}

// Fibre is a fibre seen in cross-section, from the line of the electrodes.
type Fibre struct{ Across, Depth, Diameter float64 }

// New places the units of a muscle at random. They are in no order of depth,
// and all of them are safe for concurrent use.
func New(a Anatomy, seed uint64) ([]*Unit, error) {
	if err := a.Validate(); err != nil {
		return nil, err
	}
	radius := a.Diameter.Millimetres() / 2
	all := make([]*Unit, a.Units)
	fibres := make([]Fibre, a.Fibres)
	for i := range all {
		r := Random(seed, "unit", i)
		territory := (smallestTerritory + (largestTerritory-smallestTerritory)*r.Float64()) / 2
		across, depth := inDisc(r, radius-territory)
		depth += radius + a.Skin.Millimetres()
		for f := range fibres {
			x, y := inDisc(r, territory)
			fibres[f] = Fibre{across + x, depth + y, fibreDiameter + fibreDiameterSD*Normal(r, 2)}
		}
		all[i] = NewUnit(fibres, a.FibreLength.Millimetres(), a.WaveScale)
		all[i].Across, all[i].Depth = across, depth
		all[i].Shift = a.ZoneSpread.Millimetres() * Normal(r, 3)
		all[i].Speed = 1 + a.VelocitySpread*Normal(r, 3)
	}
	return all, nil
}

func inDisc(r *rand.Rand, radius float64) (x, y float64) {
	distance := radius * math.Sqrt(r.Float64())
	sin, cos := math.Sincos(2 * math.Pi * r.Float64())
	return distance * cos, distance * sin
}
