package frontend

import (
	"fmt"
	"slices"
	"strconv"
)

const (
	resistorTolerance  = 0.01
	capacitorTolerance = 0.05
)

// kind is what can be bought. Symbols and footprints are those of KiCad's libraries.
type kind struct {
	prefix            string // of its references
	symbol, footprint string
	order             string // the maker's part number, where only one will do
	description       string
	tolerance         float64
	pins              []string // their names, from pin 1; none for a resistor or a capacitor

	// A chip of amplifiers has a SPICE model, and the pins of each unit.
	model string
	units []unitPins
}

type unitPins struct{ plus, minus, out int }

const (
	resistor0805  = "Resistor_SMD:R_0805_2012Metric"
	capacitor0805 = "Capacitor_SMD:C_0805_2012Metric"
)

var (
	resistor   = &kind{prefix: "R", symbol: "Device:R", footprint: resistor0805, tolerance: resistorTolerance, description: "Resistor"}
	protective = &kind{prefix: "R", symbol: "Device:R", footprint: "Resistor_SMD:R_1206_3216Metric", tolerance: resistorTolerance,
		description: "Protective resistor, thin film. SAFETY PART: never fit a lower value"}
	smallC0G = &kind{prefix: "C", symbol: "Device:C", footprint: capacitor0805, tolerance: capacitorTolerance, description: "Capacitor, C0G, 25 V or more"}
	largeC0G = &kind{prefix: "C", symbol: "Device:C", footprint: "Capacitor_SMD:C_1206_3216Metric", tolerance: capacitorTolerance,
		description: "Capacitor, C0G, 25 V or more. X7R will not do"}
	bypass = &kind{prefix: "C", symbol: "Device:C", footprint: capacitor0805, tolerance: 0.1, description: "Capacitor, X7R, 10 V or more"}

	opAmp = &kind{
		prefix: "U", symbol: "Amplifier_Operational:TLV9064", footprint: "Package_SO:SOIC-14_3.9x8.7mm_P1.27mm", order: "TLV9064IDR",
		description: "Quad CMOS operational amplifier, 10 MHz, rail to rail", model: "myobit_tlv9064",
		pins:  []string{"", "-", "+", "V+", "+", "-", "", "", "-", "+", "V-", "+", "-", ""},
		units: []unitPins{{3, 2, 1}, {5, 6, 7}, {10, 9, 8}, {12, 13, 14}},
	}
	comparator = &kind{
		prefix: "U", symbol: "Comparator:MCP6562", footprint: "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm", order: "MCP6562-E/SN",
		description: "Dual comparator with hysteresis, push-pull", model: "myobit_mcp6562",
		pins:  []string{"", "-", "+", "V-", "+", "-", "", "V+"},
		units: []unitPins{{3, 2, 1}, {5, 6, 7}},
	}
	converter = &kind{
		prefix: "U", symbol: "Analog_ADC:MCP3208", footprint: "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm", order: "MCP3208-CI/SL",
		description: "ADC, 12 bits, 8 channels",
		pins:        []string{"CH0", "CH1", "CH2", "CH3", "CH4", "CH5", "CH6", "CH7", "DGND", "~{CS}/SHDN", "Din", "Dout", "CLK", "AGND", "Vref", "Vdd"},
	}
	pmod = &kind{
		prefix: "J", symbol: "Connector_Generic:Conn_02x06_Odd_Even", footprint: "Connector_PinHeader_2.54mm:PinHeader_2x06_P2.54mm_Horizontal",
		description: "Pin header, 2 x 6, 2.54 mm, right angle, on the top side", pins: headerPins(12),
	}
)

const converterChannels = 8

func electrodeHeader(pins int) *kind {
	return &kind{
		prefix: "J", symbol: fmt.Sprintf("Connector_Generic:Conn_01x%02d", pins),
		footprint:   fmt.Sprintf("Connector_PinHeader_2.54mm:PinHeader_1x%02d_P2.54mm_Vertical", pins),
		description: fmt.Sprintf("Pin header, 1 x %d, 2.54 mm. Wire it to touch-proof sockets", pins), pins: headerPins(pins),
	}
}

func headerPins(n int) (names []string) {
	for i := range n {
		names = append(names, "Pin_"+strconv.Itoa(i+1))
	}
	return names
}

// pmodPad returns the footprint's pad for a pin of a Pmod. A Pmod counts along
// its upper row and then its lower one. KiCad's header counts across the rows, and
// from the other end.
func pmodPad(pin int) int { return 11 - 2*((pin-1)%6) + (pin-1)/6 }

// part is one component of the circuit.
type part struct {
	*kind
	ref   string
	label string   // its value, as people write it
	value float64  // in ohms or farads
	nets  []string // from pin 1; empty where a pin is open
}

func (p *part) passive() bool { return p.pins == nil }

func (p *part) pin(name string) int { return slices.Index(p.pins, name) + 1 }

// unit is one amplifier or comparator of a chip.
type unit struct {
	chip  *part
	index int
}

func (u unit) name() string { return u.chip.ref + string(rune('A'+u.index)) }

func (u unit) pins() unitPins { return u.chip.units[u.index] }
