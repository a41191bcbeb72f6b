// Package table reads delimited text as people and programs save it.
//
// Opening goes in steps: decode the text (text.go), find the separator and the
// first row of samples (shape.go), read the lines above it (header.go), apply
// one program's habits (dialects.go), see what each column holds (columns.go)
// and find the rate (clocks.go). Each pass then reads rows (rows.go, read.go).
package table

import (
	"cmp"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

type table struct {
	text      text
	options   format.Options
	dialect   dialect
	separator byte
	start     int    // lines before the first row
	width     int    // cells in the first row
	numeric   []bool // the columns that hold numbers in a typical row
	header    *header
	columns   []column
	signals   []signalColumn
	clocks    []rowClock
}

// signalColumn is where a channel is.
type signalColumn struct {
	column int
	time   int // its time column or counter, or -1
	clock  int
}

// Open reads the header and the first rows of a table.
func Open(data *io.SectionReader, o format.Options) (*format.Recording, error) {
	txt, err := newText(data, o.Encoding)
	if err != nil {
		return nil, err
	}
	h, err := readHead(txt)
	if err != nil {
		return nil, err
	}
	if err := h.findShape(o.Decimal); err != nil {
		return nil, err
	}
	hd := h.header()
	t := &table{text: txt, options: o, dialect: dialectOf(h, hd), separator: h.separator, start: h.start, numeric: h.numeric, header: hd}
	if hd.err != nil {
		return nil, hd.err
	}
	if err := t.survey(h, hd); err != nil {
		return nil, err
	}
	if err := t.findClocks(); err != nil {
		return nil, err
	}
	if len(t.signals) == 0 {
		return nil, errors.New("it has times or a counter, but no column of samples")
	}
	return &format.Recording{Format: t.dialect.name, Channels: t.channels(), Read: t.read}, nil
}

func (t *table) channels() []format.Channel {
	channels := make([]format.Channel, len(t.signals))
	uses := map[string]int{}
	for i, s := range t.signals {
		c := t.columns[s.column]
		name, unit := c.label, cmp.Or(c.unit, c.suffix)
		if bare, inLabel := format.SplitUnit(name); unit == "" || inLabel == unit {
			name, unit = bare, inLabel
		}
		channels[i] = format.Channel{Name: cmp.Or(name, "ch"+strconv.Itoa(i+1)), Unit: unit, Rate: t.clocks[s.clock].rate, Clock: s.clock}
		uses[channels[i].Name]++
	}
	for i, s := range t.signals {
		c := &channels[i]
		if group := t.header.group(s.column); uses[c.Name] > 1 && group != "" {
			c.Name = group + ": " + c.Name
		}
		if t.text.guessed != "" && strings.ContainsFunc(c.Name+c.Unit, func(r rune) bool { return r > 0x7f && !strings.ContainsRune("µ°²³", r) }) {
			t.options.Warnings.Add("its names are not in UTF-8 and were read as %s; if they look wrong, give `encoding`", t.text.guessed)
		}
	}
	return channels
}
