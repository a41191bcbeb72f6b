// Package skin is a bench in ngspice that leads from a person's skin, through the
// analogue front end, to the comparators' bits. [Measure] gives the circuit's figures,
// and [Try] what it does to a recording's velocity. Every result is simulated.
package skin

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Circuit is a front end, such as a *frontend.Design, whose methods say more.
type Circuit interface {
	Electrodes() int
	Taps() int
	SPICE() string
	Build(*rand.Rand) (netlist string, offset, hysteresis []float64)
	Shorts() iter.Seq2[string, [2]string]
}

// The conditions, in SI units.
const (
	supply = 3.3

	leastContact, mostContact = 150e3, 300e3
	contactCapacitance        = 10e-9
	contactOffset             = 50e-3
	leadCapacitance           = 20e-12 // to vss
	bodyCapacitance           = 200e-12
	mainsCurrent              = 50e-9 // RMS
	defaultMains              = 50
)

// contact is an electrode on the skin.
type contact struct{ resistance, offset float64 }

// bench is a circuit on a person. Its vss is earthed. That is the worst that an
// isolator can do for hum, since nearly all of the mains current then takes the
// reference electrode.
type bench struct {
	circuit  string
	contacts []contact // the reference's last
	mains    float64   // in hertz; 0 for none
	recorded bool      // signalFile lies in series with the electrodes
	// direct leaves out the bench's capacitances. Where ngspice finds a resting state
	// only by a short transient run, their charging would pass for direct current.
	direct bool
}

// unequal returns a bench whose contacts alternate between the extremes, which is
// the worst case for a double differential.
func unequal(c Circuit) bench {
	b := bench{circuit: c.SPICE()}
	for i := range c.Electrodes() {
		b.contacts = append(b.contacts, []contact{{leastContact, contactOffset}, {mostContact, -contactOffset}}[i%2])
	}
	b.contacts = append(b.contacts, contact{mostContact, 0})
	return b
}

// touching gives every contact one resistance and no offset.
func (b bench) touching(resistance float64) bench {
	b.contacts = slices.Repeat([]contact{{resistance, 0}}, len(b.contacts))
	return b
}

func (b bench) electrodes() int { return len(b.contacts) - 1 }

func (b bench) channels() int { return b.electrodes() - 2 }

// numbered returns the format filled in with 1 to n.
func numbered(format string, n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf(format, i+1))
	}
	return names
}

const signalFile = "signal.txt"

// netlist names the circuit x. Contact i has the source vi, and the last is the reference's.
func (b bench) netlist() string {
	var s strings.Builder
	n := b.electrodes()
	fmt.Fprintf(&s, "* From the skin to the bits\n%s\nvdd vdd 0 %g\n", b.circuit, supply)
	fmt.Fprintf(&s, "x %s %s vdd 0 myobit_frontend\n", strings.Join(numbered("e%d", n+1), " "), strings.Join(numbered("c%d", b.channels()), " "))
	if !b.direct {
		fmt.Fprintf(&s, "cbody body 0 %g\n", bodyCapacitance)
		for i := range b.contacts {
			fmt.Fprintf(&s, "c%d s%[1]d e%[1]d %g\nclead%[1]d e%[1]d 0 %[3]g\n", i+1, contactCapacitance, leadCapacitance)
		}
	}
	s.WriteString("imains 0 body dc 0 ac 0")
	if b.mains > 0 {
		fmt.Fprintf(&s, " sin(0 %g %g)", math.Sqrt2*mainsCurrent, b.mains)
	}
	for i, c := range b.contacts {
		under := "body"
		if b.recorded && i < n {
			under = fmt.Sprint("emg", i+1)
		}
		fmt.Fprintf(&s, "\nv%d s%[1]d %s dc %g ac 0\nr%[1]d s%[1]d e%[1]d %[4]g", i+1, under, c.offset, c.resistance)
	}
	if b.recorded {
		fmt.Fprintf(&s, "\naemg [%s] emg\n.model emg filesource (file=%q amploffset=[%s] amplscale=[%s])",
			strings.Join(numbered("%%vd(emg%d body)", n), " "), signalFile, strings.Repeat(" 0", n), strings.Repeat(" 1", n))
	}
	return s.String() + "\n"
}
