package xlsx

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// The size of Excel's grid.
const (
	maxRows    = 1 << 20
	maxColumns = 1 << 14
)

var errDisorder = errors.New("the sheet is damaged: its cells are out of order or beyond Excel's grid")

// converter writes a sheet's cells as they come.
type converter struct {
	*Book
	out     *bufio.Writer
	room    int64 // bytes that may still be written
	row     int   // the present one, from 1
	lines   int   // written
	column  int
	line    []byte
	cells   int // begun in line
	kind    string
	style   int
	value   []byte
	formula bool
}

// WriteText writes one of Sheets with tabs between its cells. Line n is row n.
func (b *Book) WriteText(w io.Writer, name string) error {
	part := b.sheets[slices.IndexFunc(b.sheets, func(s sheet) bool { return s.name == name })].part
	c := &converter{Book: b, out: bufio.NewWriterSize(w, 1<<16), room: 8 << 20}
	if f := b.parts[part]; f != nil {
		c.room += 2 * int64(f.UncompressedSize64)
	}
	if err := b.walk(part, handler{c.start, c.text, c.end}); err != nil {
		return err
	}
	return c.out.Flush()
}

func (c *converter) start(e xml.StartElement) error {
	switch e.Name.Local {
	case "row":
		c.row++
		if r, err := strconv.Atoi(attribute(e, "r")); err == nil {
			c.row = r
		}
		if c.row <= c.lines || c.row > maxRows {
			return errDisorder
		}
		c.line, c.column, c.cells = c.line[:0], 0, 1
	case "c":
		column := 0
		for _, letter := range attribute(e, "r") {
			if letter >= 'A' && letter <= 'Z' && column <= maxColumns {
				column = column*26 + int(letter-'A') + 1
			}
		}
		if column == 0 {
			column = c.column + 1
		}
		if column <= c.column || column > maxColumns {
			return errDisorder
		}
		c.column, c.kind, c.value, c.formula = column, attribute(e, "t"), c.value[:0], false
		c.style, _ = strconv.Atoi(attribute(e, "s")) // 0 if absent
	case "f":
		c.formula = true
	}
	return nil
}

func (c *converter) text(within string, text []byte) error {
	if within == "v" || within == "t" {
		c.value = append(c.value, text...)
	}
	if len(c.value) > format.MaxLine {
		return errTooLong
	}
	return nil
}

func (c *converter) end(name string) error {
	switch name {
	case "c":
		return c.endCell()
	case "row":
		if len(c.line) == 0 { // it may only be formatted
			return nil
		}
		if c.room -= int64(len(c.line)); c.room < 0 {
			return errors.New("the sheet is mostly repeated text or empty cells, not a table of samples")
		}
		for ; c.lines < c.row-1; c.lines++ {
			_ = c.out.WriteByte('\n') // a failure stays, and shows below
		}
		c.lines++
		_, err := c.out.Write(append(c.line, '\n'))
		return err
	}
	return nil
}

func (c *converter) endCell() error {
	if len(c.value) == 0 && (!c.formula || c.kind == "str") {
		return nil
	}
	for ; c.cells < c.column; c.cells++ {
		c.line = append(c.line, '\t')
	}
	switch text := string(c.value); {
	case text == "":
		c.line = append(c.line, "formula that Excel has not calculated, in row "+strconv.Itoa(c.row)...)
	case c.kind == "s":
		i, err := strconv.ParseInt(text, 10, 64)
		if err != nil || i < 0 || i >= c.strings.count() {
			return fmt.Errorf("the sheet is damaged: row %d refers to text that the workbook lacks", c.row)
		}
		if text, err = c.strings.get(i); err != nil {
			return err
		}
		c.appendText(text)
	case c.kind == "b":
		c.line = strconv.AppendBool(c.line, text != "0")
	case c.kind != "" && c.kind != "n":
		c.appendText(text)
	default:
		c.appendNumber(text)
	}
	if len(c.line) > format.MaxLine {
		return errTooLong
	}
	return nil
}

// appendText quotes only where it must, so that a sheet whose one column holds
// whole lines of a CSV file reads as that file.
func (c *converter) appendText(s string) {
	s = strings.Join(strings.Fields(s), " ")
	if strings.Count(s, `"`)%2 == 1 {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	c.line = append(c.line, s...)
}

// appendNumber writes the 15 digits that Excel works to, or a time of day for a
// cell that shows one. Such a cell counts days.
func (c *converter) appendNumber(text string) {
	v, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		c.appendText(text)
	case c.style >= 0 && c.style < len(c.timed) && c.timed[c.style] && v >= 0 && v < 3e6:
		const tick = 1e-5 // beside a date, a double resolves about a microsecond
		ticks := int64(math.Round((v - math.Floor(v)) * 86400 / tick))
		c.line = fmt.Appendf(c.line, "%d:%02d:%02d.%05d", ticks/360e6, ticks/6e6%60, ticks/1e5%60, ticks%1e5)
	default:
		from := len(c.line)
		c.line = strconv.AppendFloat(c.line, v, 'g', 15, 64)
		if point := bytes.IndexByte(c.line[from:], '.'); point > 0 && len(c.line)-from-point == 4 {
			c.line = append(c.line, '0') // so that 1.234 cannot be taken for thousands
		}
	}
}
