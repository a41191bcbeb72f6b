// Package units holds quantities that are written with their unit, such as
// 25mm or 10kHz. Each can serve as a command-line flag. Times are
// time.Duration.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Length is a distance in metres.
type Length float64

// Millimetre is the unit in which electrodes are placed.
const Millimetre Length = 1e-3

// Millimetres returns the length in millimetres.
func (l Length) Millimetres() float64 { return float64(l) * 1e3 }

func (l Length) String() string { return format(l.Millimetres(), "mm") }

// Type names the flag's value in help texts.
func (Length) Type() string { return "length" }

// Set parses a length such as 5mm or 2.5cm. The unit is required.
func (l *Length) Set(s string) error {
	v, ok := parse(s, unit{"mm", -3}, unit{"cm", -2}, unit{"m", 0})
	if !ok {
		return fmt.Errorf("%q is not a length: write a number and its unit, such as 5mm", s)
	}
	*l = Length(v)
	return nil
}

// Frequency is a rate in hertz.
type Frequency float64

// The usual multiples of a hertz.
const (
	Hertz     Frequency = 1
	Kilohertz Frequency = 1e3
	Megahertz Frequency = 1e6
)

func (f Frequency) String() string {
	switch {
	case f >= Megahertz:
		return format(float64(f/Megahertz), "MHz")
	case f >= 10*Kilohertz:
		return format(float64(f/Kilohertz), "kHz")
	}
	return format(float64(f), "Hz")
}

// Type names the flag's value in help texts.
func (Frequency) Type() string { return "frequency" }

// Set parses a frequency such as 2048Hz or 10kHz. A bare number is in hertz.
func (f *Frequency) Set(s string) error {
	v, ok := parse(s, unit{"MHz", 6}, unit{"kHz", 3}, unit{"khz", 3}, unit{"Hz", 0}, unit{"hz", 0}, unit{"", 0})
	if !ok || v <= 0 {
		return fmt.Errorf("%q is not a frequency: write a positive number, such as 2048Hz or 10kHz", s)
	}
	*f = Frequency(v)
	return nil
}

// Voltage is a voltage in the unit that it was written in.
type Voltage struct {
	Value float64
	Unit  string // V, mV or uV
}

func (v Voltage) String() string {
	if v == (Voltage{}) {
		return ""
	}
	return fmt.Sprintf("%g%s", v.Value, v.Unit)
}

// Type names the flag's value in help texts.
func (Voltage) Type() string { return "voltage" }

// Set parses a voltage above 0, such as 0.8uV.
func (v *Voltage) Set(s string) error {
	spelt := strings.NewReplacer("µ", "u", "μ", "u").Replace(s)
	for _, name := range []string{"uV", "mV", "V"} {
		if value, ok := parse(spelt, unit{name, 0}); ok && value > 1e-12 && value < 1e12 {
			*v = Voltage{value, name}
			return nil
		}
	}
	return fmt.Errorf("%q is not a voltage above 0: write one in V, mV or uV, such as 0.8uV", s)
}

type unit struct {
	suffix   string
	exponent int
}

// parse reads a number followed by the first of the units that it ends in.
func parse(s string, known ...unit) (float64, bool) {
	for _, u := range known {
		if number, ok := strings.CutSuffix(strings.TrimSpace(s), u.suffix); ok {
			v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
			// Scaling in decimal keeps 1.001kHz a whole number of hertz.
			v, scaleErr := strconv.ParseFloat(strconv.FormatFloat(v, 'f', -1, 64)+"e"+strconv.Itoa(u.exponent), 64)
			return v, err == nil && scaleErr == nil && !math.IsInf(v, 0)
		}
	}
	return 0, false
}

func format(v float64, suffix string) string {
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'g', 10, 64) + suffix
}
