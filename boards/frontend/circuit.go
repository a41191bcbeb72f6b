package frontend

import (
	"iter"
	"slices"
	"strconv"
	"strings"
)

// The nets that every stage uses.
const (
	vdd, vss = "vdd", "vss"
	// com is electrode 1, buffered. The filters and comparators take it as their
	// zero, so what all electrodes share cancels whatever the parts' tolerances.
	com = "com"
	mid = "mid" // half the supply
)

// circuit is the one description: every part with the nets on its pins, and the
// stages that the parts form.
type circuit struct {
	filters
	parts []*part

	inputs         []input
	channels, taps []bandPass
	comparators    []unit
	drive          drive
	spares         []unit
	supply         []*part // capacitors
	header         *part
	pmods          []*part
	adc, blank     *part
}

// input is an electrode's amplifier. It holds its inverting input at the
// electrode's voltage, and a resistor and a capacitor link that node to the next
// electrode's. The current of both links flows through the feedback, so the output
// is the electrode's voltage less the amplified double differential. The amplifiers
// at the ends only follow their electrodes.
type input struct {
	protect      *part
	amp          unit
	rBack, cBack *part // nil at the ends
	rLink, cLink *part // to the electrode before; nil for the first
}

// bandPass is an inverting section with multiple feedback.
type bandPass struct {
	rIn, cIn, rBack, cBack *part
	amp                    unit
}

// drive integrates com into the reference electrode, which holds the body at mid.
type drive struct {
	upper, lower, smooth *part // the divider
	rIn, cBack, protect  *part
	amp                  unit
}

func net(name string, n int) string { return name + strconv.Itoa(n) }

func connect(config Config, f filters) circuit {
	c := circuit{filters: f}
	n := config.Electrodes
	c.connectLeads(n, config.Resistor)
	c.connectInputs()
	c.connectDrive()
	for k := 1; k <= n-2; k++ {
		c.channels = append(c.channels, c.bandPass(f.second, net("a", k), net("dd", k)))
	}
	for k := 1; config.Tap && k <= min(n-2, converterChannels); k++ {
		c.taps = append(c.taps, c.bandPass(f.tap, net("a", k), net("tap", k)))
	}
	for last := c.last(opAmp); slices.Contains(last.nets, ""); {
		out := net("spare", len(c.spares)+1)
		c.spares = append(c.spares, c.unit(opAmp, mid, out, out))
	}
	for k := 1; k <= n-2; k++ {
		c.comparators = append(c.comparators, c.unit(comparator, net("dd", k), com, net("c", k)))
	}
	if n%2 == 1 {
		c.spares = append(c.spares, c.unit(comparator, vss, mid, ""))
	}
	c.connectFPGA()
	for _, p := range c.parts {
		if p.prefix == "U" {
			c.supply = append(c.supply, c.passive(bypass, 100e-9, vdd, vss))
		}
	}
	c.supply = append(c.supply, c.passive(bypass, 4.7e-6, vdd, vss))
	return c
}

// connectLeads comes first, so that electrode i has the resistor Ri.
func (c *circuit) connectLeads(n int, protection float64) {
	var leads []string
	for i := 1; i <= n; i++ {
		leads = append(leads, net("e", i))
		c.inputs = append(c.inputs, input{protect: c.passive(protective, protection, net("e", i), net("in", i))})
	}
	c.drive.protect = c.passive(protective, protection, "drive", "ref")
	c.header = c.add(electrodeHeader(n+1), "Electrodes", append(leads, "ref")...)
}

func (c *circuit) connectInputs() {
	n, before := len(c.inputs), ""
	for i := 1; i <= n; i++ {
		in := &c.inputs[i-1]
		minus, out := net("fb", i), net("a", i-1)
		switch i {
		case 1:
			minus, out = com, com
		case n:
			out = minus
		}
		if i > 1 {
			in.rLink, in.cLink = c.passive(resistor, c.first.rIn, before, net("link", i-1)), c.passive(largeC0G, c.first.cIn, net("link", i-1), minus)
		}
		if out != minus {
			in.rBack, in.cBack = c.passive(resistor, c.first.rBack, minus, out), c.passive(smallC0G, c.first.cBack, minus, out)
		}
		in.amp, before = c.unit(opAmp, net("in", i), minus, out), minus
	}
}

// connectDrive gives the loop through the body a gain of 1 at 1.6 kHz, and of 32 at 50 Hz.
func (c *circuit) connectDrive() {
	c.drive = drive{
		upper: c.passive(resistor, 100e3, vdd, mid), lower: c.passive(resistor, 100e3, mid, vss), smooth: c.passive(bypass, 4.7e-6, mid, vss),
		rIn: c.passive(resistor, 100e3, com, "drive_n"), cBack: c.passive(smallC0G, 1e-9, "drive_n", "drive"),
		protect: c.drive.protect, amp: c.unit(opAmp, mid, "drive_n", "drive"),
	}
}

func (c *circuit) bandPass(s section, in, out string) bandPass {
	middle, minus := out+"_m", out+"_n"
	return bandPass{
		rIn: c.passive(resistor, s.rIn, in, middle), cIn: c.passive(largeC0G, s.cIn, middle, minus),
		rBack: c.passive(resistor, s.rBack, minus, out), cBack: c.passive(smallC0G, s.cBack, middle, out),
		amp: c.unit(opAmp, com, minus, out),
	}
}

// connectFPGA puts each signal where the iCEBreaker's board file has it.
func (c *circuit) connectFPGA() {
	signalPins := []int{1, 2, 3, 4, 7, 8, 9, 10}
	for i := range c.channels {
		if i%len(signalPins) == 0 {
			c.addPmod("PMOD1" + string(rune('A'+len(c.pmods))))
		}
		c.last(pmod).nets[pmodPad(signalPins[i%len(signalPins)])-1] = net("c", i+1)
	}
	if len(c.taps) == 0 {
		return
	}
	lane := c.addPmod("PMOD2")
	for pin, signal := range map[int]string{3: "adc_cs_n", 7: "adc_clk", 8: "adc_din", 9: "adc_dout", 10: "blank"} {
		lane.nets[pmodPad(pin)-1] = signal
	}
	inputs := slices.Repeat([]string{vss}, converterChannels)
	for k := range c.taps {
		inputs[k] = net("tap", k+1)
	}
	c.adc = c.add(converter, "MCP3208", append(inputs, vss, "adc_cs_n", "adc_din", "adc_dout", "adc_clk", vss, vdd, vdd)...)
	c.blank = c.passive(resistor, 10e3, "blank", vss)
}

func (c *circuit) addPmod(name string) *part {
	p := c.add(pmod, name, make([]string, len(pmod.pins))...)
	for pin, rail := range map[int]string{5: vss, 6: vdd, 11: vss, 12: vdd} {
		p.nets[pmodPad(pin)-1] = rail
	}
	c.pmods = append(c.pmods, p)
	return p
}

func (c *circuit) add(k *kind, label string, nets ...string) *part {
	number := 1
	for _, p := range c.parts {
		if p.prefix == k.prefix {
			number++
		}
	}
	p := &part{kind: k, ref: net(k.prefix, number), label: label, nets: nets}
	c.parts = append(c.parts, p)
	return p
}

func (c *circuit) passive(k *kind, value float64, a, b string) *part {
	p := c.add(k, spell(value), a, b)
	p.value = value
	return p
}

// last returns the newest part of a kind, or nil.
func (c *circuit) last(k *kind) *part {
	for _, p := range slices.Backward(c.parts) {
		if p.kind == k {
			return p
		}
	}
	return nil
}

// unit connects the next free unit of a kind of chip, and adds a chip if there is none.
func (c *circuit) unit(k *kind, plus, minus, out string) unit {
	chip := c.last(k)
	free := func(u unitPins) bool { return chip.nets[u.plus-1] == "" }
	if chip == nil || !slices.ContainsFunc(k.units, free) {
		_, name, _ := strings.Cut(k.symbol, ":")
		chip = c.add(k, name, make([]string, len(k.pins))...)
		chip.nets[chip.pin("V+")-1], chip.nets[chip.pin("V-")-1] = vdd, vss
	}
	u := unit{chip, slices.IndexFunc(k.units, free)}
	chip.nets[u.pins().plus-1], chip.nets[u.pins().minus-1], chip.nets[u.pins().out-1] = plus, minus, out
	return u
}

// Shorts gives each pair of nets that one failed part can join, with the part's
// reference. It leaves out the logic signals: they are at one rail or the other, and
// every chip that has one has both rails too.
func (d *Design) Shorts() iter.Seq2[string, [2]string] {
	logic := func(name string) bool {
		return name == "" || name == "blank" || strings.HasPrefix(name, "adc_") || strings.TrimRight(name, "0123456789") == "c"
	}
	return func(yield func(string, [2]string) bool) {
		seen := map[[2]string]bool{}
		for _, p := range d.parts {
			nets := slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(p.nets), logic))))
			for i, a := range nets {
				for _, b := range nets[i+1:] {
					if pair := [2]string{a, b}; !seen[pair] {
						if seen[pair] = true; !yield(p.ref, pair) {
							return
						}
					}
				}
			}
		}
	}
}
