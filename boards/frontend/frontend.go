// Package frontend generates the circuit between the skin and the FPGA. One
// description gives its SPICE netlist, a KiCad netlist, the bill of materials and
// the schematic.
//
// The circuit has only been simulated, by package sim/skin. It is not a certified
// medical device. docs/hardware.md says how to isolate and check it.
package frontend

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/velocity"
)

// Config chooses a circuit.
type Config struct {
	Electrodes int      // of one array, 4 to 16; the reference electrode is one more
	Band       dsp.Band // where the gain is 3 dB down; default: velocity.Band
	Resistor   float64  // in each lead, in ohms, from the E24 or E96 series; default: 100e3
	// Tap adds an MCP3208, which reads the first eight channels at 20 to 500 Hz.
	Tap bool
}

const (
	fewestElectrodes, mostElectrodes = 4, 16

	defaultResistor = 100e3
	// largestResistor keeps the loop through the reference electrode stable.
	largestResistor = 470e3

	highestSupply = 3.6   // volts
	faultLimit    = 50e-6 // amperes of direct current into a person, in a single fault
)

// faultCurrent is the most that one failed chip can drive through a person whose
// skin has no resistance. A chip reaches four leads, and the reference's drive
// answers on a fifth. The worst case has two at one rail and three at the other.
func faultCurrent(resistor float64) float64 {
	least := resistor * (1 - resistorTolerance)
	return highestSupply / (least/2 + least/3)
}

// Design is a circuit with all its values.
type Design struct {
	config Config
	circuit
}

// New works out a circuit, or says why none meets the Config.
func New(c Config) (*Design, error) {
	c.Band, c.Resistor = cmp.Or(c.Band, velocity.Band()), cmp.Or(c.Resistor, defaultResistor)
	if c.Electrodes < fewestElectrodes || c.Electrodes > mostElectrodes {
		return nil, fmt.Errorf("the front end takes %d to %d `electrodes`, not %d", fewestElectrodes, mostElectrodes, c.Electrodes)
	}
	if err := checkResistor(c.Resistor); err != nil {
		return nil, err
	}
	f, err := designFilters(c.Band, c.Tap)
	if err != nil {
		return nil, fmt.Errorf("the circuit cannot meet `band %v`: %w", c.Band, err)
	}
	return &Design{c, connect(c, f)}, nil
}

func checkResistor(r float64) error {
	switch {
	case !(r > 0) || r > largestResistor:
		return fmt.Errorf("`resistor` must be above 0 and at most %s, not %g: a larger one adds noise and unsettles the reference's drive", spell(largestResistor), r)
	case faultCurrent(r) > faultLimit:
		least := faultCurrent(1) / faultLimit
		return fmt.Errorf("with `resistor %s` one failed chip could drive %.1f uA through the person at %g V, and the limit is %g uA: use %s or more",
			spell(r), 1e6*faultCurrent(r), highestSupply, 1e6*faultLimit, spell(e96.atLeast(least)))
	case math.Abs(e96.nearest(r)/r-1) > 1e-9 && math.Abs(e24.nearest(r)/r-1) > 1e-9:
		return fmt.Errorf("`resistor %g` is in neither the E24 nor the E96 series: use %s", r, spell(e96.atLeast(r)))
	}
	return nil
}

// Electrodes returns their number, without the reference. There are two channels fewer.
func (d *Design) Electrodes() int { return len(d.inputs) }

// Taps returns how many channels the ADC reads.
func (d *Design) Taps() int { return len(d.taps) }

// String describes the design in a line.
func (d *Design) String() string {
	s := fmt.Sprintf("%d electrodes, %d double differentials, %g to %g Hz, gain %.0f",
		d.Electrodes(), len(d.channels), d.config.Band.Low, d.config.Band.High, threeDigits(d.gain))
	if d.config.Tap {
		s += fmt.Sprintf("; ADC on %d of them, %g to %g Hz, gain %.0f", d.Taps(), tapBand.Low, tapBand.High, threeDigits(d.tapGain))
	}
	return s
}

// disclaimer stands in every file that has room for it.
const disclaimer = "Only simulated, never built. Not a certified medical device."

// Write puts frontend.cir, frontend.net, bom.csv and schematic.svg in dir, which
// is made if need be. If one is there already with other content, nothing is
// changed and the error is fs.ErrExist, unless overwrite is set.
func (d *Design) Write(dir string, overwrite bool) error {
	files := []struct{ name, text string }{
		{"frontend.cir", d.SPICE()}, {"frontend.net", d.kicad()}, {"bom.csv", d.bom()}, {"schematic.svg", d.schematic().svg()},
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, f := range files {
		path := filepath.Join(dir, f.name)
		if err := safefile.Check(path, true); err != nil {
			return err
		}
		if old, _ := os.ReadFile(path); !bytes.Equal(old, []byte(f.text)) {
			if err := safefile.Check(path, overwrite); err != nil {
				return err
			}
		}
	}
	for _, f := range files {
		err := safefile.Write(filepath.Join(dir, f.name), true, func(w io.Writer) error {
			_, err := io.WriteString(w, f.text)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
