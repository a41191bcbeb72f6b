package frontend

import (
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"
)

// The sheet has the isolation at the top, a row for each electrode, and the supply
// at the bottom. These are the columns, and the rows' place and pitch.
const (
	margin                               = 30
	leadX, linkX, firstX                 = 70, 250, 300
	secondX, comparatorX, tapX, tapWidth = 480, 810, 1030, 380
	connectorWidth, firstRowY, rowPitch  = 230, 370, 170
	headingY, leastSheetWidth            = 300, 1260
)

func (d *Design) schematic() *sheet {
	s := &sheet{size: image.Pt(leastSheetWidth, 0)}
	if len(d.taps) > 0 {
		s.size.X += tapWidth
	}
	s.text(margin, 45, start, "title", "Myobit front end")
	s.text(margin, 68, start, "note", d.String())
	s.text(s.size.X-margin, 45, end, "warning", disclaimer)
	d.drawIsolation(s)
	d.drawHeadings(s)

	y := firstRowY
	for i, in := range d.inputs {
		drawInput(s, y, in)
		if k := i - 1; in.rBack != nil {
			d.drawChannel(s, y+15, k)
		}
		y += rowPitch
	}
	d.drawDrive(s, y)
	y = max(y+200, d.drawConnectors(s, s.size.X-connectorWidth+margin, headingY))
	s.size.Y = d.drawNotes(s, d.drawSupply(s, y))
	s.box("frame", 10, 10, s.size.X-20, s.size.Y-20)
	return s
}

func (d *Design) drawIsolation(s *sheet) {
	const y, width, height, pitch = 135, 150, 46, 210
	blocks := [][2]string{
		{"Person", "array and reference"}, {"This circuit", "vdd, vss: 3.3 V"}, {"FPGA board", "supplies the 3.3 V"},
		{"USB isolator", "data and power"}, {"Computer", "earthed, or on mains"},
	}
	for i, b := range blocks {
		x := margin + 10 + i*pitch
		s.box("body", x, y, width, height)
		s.text(x+width/2, y+20, middle, "heading", b[0])
		s.text(x+width/2, y+37, middle, "note", b[1])
		if i < len(blocks)-1 {
			s.path("symbol", "M%d %dh%d", x+width, y+height/2, pitch-width)
			s.text(x+(width+pitch)/2, y+height/2-6, middle, "note", []string{"leads", "Pmod", "USB", "USB"}[i])
		}
	}
	barrier := margin + 10 + 3*pitch + width/2
	s.path("barrier", "M%d %dV95H%dV235H%dV%d", barrier, y, margin-5, barrier, y+height)
	s.text(margin+10, 118, start, "warning", "Floating side: no conductor may lead from here to earth, to the mains or to the computer")
	s.text(barrier+12, 118, start, "warning", "Isolation barrier, rated for patients (IEC 60601-1)")
	s.lines(margin+10, 204, "note", "This sheet holds no isolation. All of it, vss included, is on the person's side.",
		"Take the electrodes off before you load the FPGA without the isolator, or attach a probe, a charger or a bench supply.")
}

func (d *Design) drawHeadings(s *sheet) {
	heading := func(x int, title, note string) {
		s.text(x, headingY-20, start, "heading", title)
		s.text(x, headingY-3, start, "note", note)
	}
	first, _ := passband(d.first.gain)
	heading(margin, "Protection", fmt.Sprintf("one failed chip: at most %.0f µA", 1e6*faultCurrent(d.config.Resistor)+0.5))
	heading(linkX-20, "Double differentials", fmt.Sprintf("gain %.0f; 1 for offsets and common mode", first))
	heading(secondX+30, "Band-pass", fmt.Sprintf("both stages: %g to %g Hz, gain %.0f", d.config.Band.Low, d.config.Band.High, threeDigits(d.gain)))
	heading(comparatorX, "Comparators", "with their own hysteresis, 1 to 5 mV")
	if len(d.taps) > 0 {
		heading(tapX+30, "Taps for the ADC", fmt.Sprintf("with the first stage: %g to %g Hz, gain %.0f", tapBand.Low, tapBand.High, threeDigits(d.tapGain)))
	}
	heading(s.size.X-connectorWidth+margin, "Connectors", "pad numbers outside the box")
}

// drawInput draws an electrode's amplifier, and the link from the row above.
func drawInput(s *sheet, y int, in input) {
	const loop, out = firstX - 20, firstX + 120
	s.label(leadX, y, end, in.protect.nets[0])
	s.wire(leadX, y, leadX+20, y)
	s.across(leadX+20, y, in.protect)
	s.wire(leadX+20+span, y, firstX, y)
	s.amplifier(firstX, y, in.amp, false)
	s.wire(linkX, y+30, firstX, y+30)
	if in.rLink != nil {
		top := y + 30 - rowPitch
		s.wire(linkX, top, linkX, top+20)
		s.down(linkX, top+20, in.rLink)
		s.down(linkX, top+20+span, in.cLink)
		s.wire(linkX, top+20+2*span, linkX, y+30)
	}
	if in.rBack == nil {
		s.wire(loop, y+30, loop, y+65, out, y+65, out, y+15, firstX+90, y+15)
		if in.rLink == nil {
			s.wire(out, y+15, out+30, y+15)
			s.label(out+30, y+15, start, com)
			s.text(out+75, y+19, start, "note", "Electrode 1, buffered, is the zero of all later stages.")
		}
		return
	}
	s.wire(firstX+90, y+15, secondX, y+15)
	s.label(out+25, y+15, middle, in.rBack.nets[1])
	s.wire(loop, y+30, loop, y+120)
	s.wire(out, y+15, out, y+120)
	for i, p := range []*part{in.rBack, in.cBack} {
		at := y + 82 + 38*i
		s.wire(loop, at, firstX+25, at)
		s.across(firstX+25, at, p)
		s.wire(firstX+25+span, at, out, at)
	}
}

// drawChannel draws what follows a first stage whose output is at height y.
func (d *Design) drawChannel(s *sheet, y, k int) {
	x := drawBandPass(s, secondX, y, d.channels[k])
	s.wire(x, y+15, comparatorX+20, y+15)
	s.label(x+28, y+15, middle, net("dd", k+1))
	s.amplifier(comparatorX+20, y+15, d.comparators[k], false)
	s.label(comparatorX+20, y+45, end, com)
	s.wire(comparatorX+110, y+30, comparatorX+135, y+30)
	s.label(comparatorX+135, y+30, start, net("c", k+1))
	s.text(comparatorX+20, y-30, start, "note", fmt.Sprintf("e%d − 2 e%d + e%d", k+1, k+2, k+3))
	if k < len(d.taps) {
		s.label(tapX, y, end, d.taps[k].rIn.nets[0])
		x = drawBandPass(s, tapX, y, d.taps[k])
		s.wire(x, y+15, x+20, y+15)
		s.label(x+20, y+15, start, net("tap", k+1))
	}
}

// drawBandPass starts at x, y, and returns the x of the output, which is 15 lower.
func drawBandPass(s *sheet, x, y int, b bandPass) int {
	node, minus, amp, out := x+70, x+155, x+175, x+285
	s.across(x, y, b.rIn)
	s.wire(x+span, y, node+15, y)
	s.across(node+15, y, b.cIn)
	s.wire(node+15+span, y, amp, y)
	s.amplifier(amp, y, b.amp, true)
	s.label(amp, y+30, end, com)
	s.wire(minus, y, minus, y-38, amp+20, y-38)
	s.across(amp+20, y-38, b.rBack)
	s.wire(amp+20+span, y-38, out, y-38)
	s.wire(node, y, node, y-76, amp+20, y-76)
	s.across(amp+20, y-76, b.cBack)
	s.wire(amp+20+span, y-76, out, y-76, out, y+15, amp+90, y+15)
	return out
}

func (d *Design) drawDrive(s *sheet, y int) {
	const divider, minus, amp, out = 150, 360, 400, 510
	v := d.drive
	s.text(margin, y-45, start, "heading", "Reference electrode")
	s.text(margin, y-28, start, "note", "driven, so that electrode 1 stays at half the supply")
	y += 40
	s.rail(divider, y-20, vdd)
	s.down(divider, y-20, v.upper)
	s.wire(divider, y+30, divider, y+50)
	s.down(divider, y+50, v.lower)
	s.rail(divider, y+50+span, vss)
	s.wire(divider, y+30, amp, y+30)
	s.label(divider+40, y+30, middle, mid)
	s.wire(divider+80, y+30, divider+80, y+50)
	s.down(divider+80, y+50, v.smooth)
	s.rail(divider+80, y+50+span, vss)

	s.label(minus-70, y, end, com)
	s.across(minus-70, y, v.rIn)
	s.wire(minus-70+span, y, amp, y)
	s.amplifier(amp, y, v.amp, true)
	s.wire(minus+20, y, minus+20, y-40, amp+20, y-40)
	s.across(amp+20, y-40, v.cBack)
	s.wire(amp+20+span, y-40, out, y-40, out, y+15)
	s.wire(amp+90, y+15, out+30, y+15)
	s.across(out+30, y+15, v.protect)
	s.wire(out+30+span, y+15, out+100, y+15)
	s.label(out+100, y+15, start, "ref")

	for i, u := range d.spares {
		x, at := 730+170*(i%2), y-50+100*(i/2)
		if i == 0 {
			s.text(x-30, y-85, start, "heading", "Unused units")
		}
		s.amplifier(x, at, u, false)
		s.label(x, at, end, u.chip.nets[u.pins().plus-1])
		if u.chip.kind == opAmp {
			s.wire(x, at+30, x-10, at+30, x-10, at+58, x+100, at+58, x+100, at+15, x+90, at+15)
		} else {
			s.label(x, at+30, end, mid)
			s.open(x+90, at+15)
		}
	}
}

// drawConnectors returns the y below them.
func (d *Design) drawConnectors(s *sheet, x, y int) int {
	const gap, width = 45, 110
	count := func(p *part) (numbers []int) {
		for i := range p.nets {
			numbers = append(numbers, i+1)
		}
		return numbers
	}
	y += gap
	y += gap + s.block(x, y, d.header, count(d.header), func(row int) string {
		if row == d.Electrodes() {
			return "reference"
		}
		return "electrode " + strconv.Itoa(row+1)
	})
	for _, p := range d.pmods {
		pads := count(p)
		for i := range pads {
			pads[i] = pmodPad(i + 1)
		}
		y += gap + s.block(x, y, p, pads, func(row int) string { return "Pmod " + strconv.Itoa(row+1) })
	}
	if d.adc != nil {
		plain := strings.NewReplacer("~{", "/", "}/SHDN", "")
		y += 30 + s.block(x, y, d.adc, count(d.adc), func(row int) string { return plain.Replace(d.adc.pins[row]) })
		s.label(x+width, y, start, "blank")
		s.wire(x+40, y, x+width, y)
		s.down(x+40, y, d.blank)
		s.rail(x+40, y+span, vss)
		y += span + gap
	}
	return y
}

// drawSupply draws each chip's supply pins beside its capacitor, and returns the y below them.
func (d *Design) drawSupply(s *sheet, y int) int {
	const cell, height = 125, 135
	s.text(margin, y, start, "heading", "Supply")
	s.text(margin+60, y, start, "note", "3.3 V from the Pmod. Put each capacitor at its chip.")
	chips := slices.DeleteFunc(slices.Clone(d.parts), func(p *part) bool { return p.prefix != "U" })
	perRow := (s.size.X - 2*margin) / cell
	for i, c := range d.supply {
		x, top := margin+50+cell*(i%perRow), y+50+height*(i/perRow)
		s.rail(x, top, vdd)
		s.wire(x, top, x, top+10)
		s.down(x, top+10, c)
		s.wire(x, top+10+span, x, top+70)
		s.rail(x, top+70, vss)
		if i >= len(chips) {
			continue
		}
		chip := chips[i]
		s.box("body", x+20, top+20, 36, 30)
		s.text(x+38, top+39, middle, "part", chip.ref)
		high, low := chip.pin("V+"), chip.pin("V-")
		if chip == d.adc {
			high, low = chip.pin("Vdd"), chip.pin("DGND")
		}
		s.wire(x, top+5, x+38, top+5, x+38, top+20)
		s.wire(x, top+65, x+38, top+65, x+38, top+50)
		s.pin(x+38, top+20, chip, high)
		s.pin(x+38, top+50, chip, low)
		s.text(x+42, top+16, start, "pin", strconv.Itoa(high))
		s.text(x+42, top+61, start, "pin", strconv.Itoa(low))
	}
	return y + 40 + height*(1+(len(d.supply)-1)/perRow)
}

// drawNotes returns the height of the sheet.
func (d *Design) drawNotes(s *sheet, y int) int {
	notes := []string{
		fmt.Sprintf("1. Resistors are %g%%. Capacitors are C0G, %g%%, except those on vdd and mid. Unequal channels read as a false velocity.", 100*resistorTolerance, 100*capacitorTolerance),
		"2. The red resistors protect the person. Nothing else may touch an electrode's net. Put them at J1, and measure each one before use.",
		"3. Keep the comparators' outputs, and the band-pass outputs, away from the amplifiers' inputs. Clean the flux off the first stage.",
		"4. A Pmod's pin numbers are not the footprint's pad numbers. The connectors are named for the iCEBreaker's sockets.",
		"5. Labels of one name are joined. The triangle is vss, which is not earth.",
	}
	s.text(margin, y, start, "heading", "Notes")
	s.lines(margin, y+20, "note", notes...)
	return y + 35 + 17*len(notes)
}
