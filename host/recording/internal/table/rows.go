package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
)

// rows is one pass over the rows of samples.
type rows struct {
	*table
	lines *lines

	values  []float64 // by column; NaN where a wanted cell is missing
	wanted  []byte    // by column, up to the last wanted: its decimal mark, or 0
	plain   bool      // the quick way can read the wanted columns
	lenient bool      // a bad cell is a missing one

	cells    []string
	marker   []string   // the cells of a table of markers
	previous []byte     // the last row, where repeats are left out
	headings [][]string // between the last row and this one
	heading  int        // line of the first of them
	blank    int        // line of the first empty row before the present one
	midnight float64    // seconds to add to times of day
	lastTime float64
	done     bool
}

func (t *table) rows() *rows {
	r := &rows{table: t, lines: t.text.lines()}
	for r.lines.number < t.start && r.lines.Scan() {
	}
	return r
}

func (r *rows) want(columns []int) {
	r.values = make([]float64, len(r.columns))
	r.wanted = make([]byte, slices.Max(columns)+1)
	r.plain = len(r.wanted) <= r.width
	for _, i := range columns {
		c := &r.columns[i]
		r.wanted[i] = c.decimal
		r.plain = r.plain && c.suffix == "" && !c.clocked() && c.decimal != r.separator
	}
}

// next reads the wanted cells of the next row into values.
func (r *rows) next() (bool, error) {
	r.headings, r.blank = r.headings[:0], 0
	for !r.done && r.lines.Scan() {
		if r.repeats {
			if len(r.previous) > 0 && bytes.Equal(r.lines.Bytes(), r.previous) {
				continue
			}
			r.previous = append(r.previous[:0], r.lines.Bytes()...)
		}
		if r.plain && !r.lines.quoted && r.quick(r.lines.Bytes()) {
			return true, nil
		}
		if r.isRow() {
			return true, r.parseCells()
		}
	}
	return false, r.lines.err()
}

// nextCells splits the next row into cells.
func (r *rows) nextCells() (bool, error) {
	r.headings = r.headings[:0]
	for !r.done && r.lines.Scan() {
		if r.isRow() {
			return true, nil
		}
	}
	return false, r.lines.err()
}

// quick reads a line that is as wide as the first row and has a bare number in
// each wanted cell. For any other it reports false.
func (r *rows) quick(line []byte) bool {
	separator, values := r.separator, r.values[:len(r.wanted)]
	if len(line) == 0 || r.wanted[0] == 0 && (line[0] > '9' || line[0] == '#' || line[0] == '%' || line[0] == '/' || line[0] == '*') {
		return false
	}
	i := 0
	for c, decimal := range r.wanted {
		for uint(i) < uint(len(line)) && line[i] == ' ' {
			i++
		}
		if decimal == 0 {
			for uint(i) < uint(len(line)) && line[i] != separator {
				i++
			}
		} else if values[c], i = scanNumber(line, i, decimal); i < 0 {
			return false
		}
		if i >= len(line) {
			return c == len(r.wanted)-1 && (c == r.width-1 || r.beside > 0)
		}
		if line[i] != separator {
			return false
		}
		i++
	}
	if r.beside > 0 {
		return true
	}
	if separator == ' ' {
		return countWords(line[i:]) == r.width-len(r.wanted)
	}
	return bytes.Count(line[i:], []byte{separator}) == r.width-len(r.wanted)-1
}

func countWords(b []byte) (n int) {
	for range bytes.FieldsSeq(b) {
		n++
	}
	return n
}

// isRow splits the present line, and reports whether it is a row of samples.
func (r *rows) isRow() bool {
	line := r.lines.Text()
	if _, comment := uncomment(line); comment {
		return false
	}
	r.cells = splitCells(r.cells[:0], line, r.separator)
	if n := r.beside; n > 0 {
		r.cells, r.marker = r.cells[:min(len(r.cells), n)], r.cells[min(len(r.cells), n):]
	}
	var values, words int
	for i, cell := range r.cells {
		if cell == "" {
			continue
		}
		k := word
		if i < len(r.numeric) && r.numeric[i] {
			k = kindOf(cell)
		} else if _, ok := parseEither(cell); ok {
			k = number
		}
		if k == word && i == 0 && (r.dialect.keyed || isKey(cell)) {
			words++
			break
		}
		if k != word && strings.Trim(cell, "-") != "" || len(cell) == 1 && k == missing {
			values++
			break
		}
		words++
	}
	switch {
	case values > 0 && r.repeatsHeader():
	case values > 0 && !r.lines.ended && len(r.cells) < r.width && r.lines.number > r.start+1 && at(r.numeric, len(r.cells)):
		r.options.Warnings.Add("its last line, %d, is cut short and was left out", r.lines.number)
		return false
	case values > 0, line == `""`: // so a lone missing value is written
		return true
	case words == 0:
		if r.blank == 0 {
			r.blank = r.lines.number
		}
		return false
	}
	if len(r.headings) == 0 {
		r.heading = r.lines.number
	}
	if len(r.headings) < 64 {
		r.headings = append(r.headings, slices.Clone(r.cells[:min(len(r.cells), len(r.columns))]))
	}
	r.done = r.dialect.sectioned
	return false
}

func (r *rows) repeatsHeader() bool {
	return kindOf(r.cells[0]) == word && slices.Equal(r.cells, r.header.labels)
}

func (r *rows) parseCells() error {
	for i := min(r.width, len(r.cells)); i < len(r.cells) && !r.lenient; i++ {
		known := i < len(r.columns) && (r.columns[i].label != "" || r.columns[i].numeric() && at(r.numeric, i))
		if !known && kindOf(r.cells[i]) == number {
			return fmt.Errorf("line %d has %d cells, but the first row has %d: mend or remove the line", r.lines.number, len(r.cells), r.width)
		}
	}
	if r.separator == ' ' && len(r.cells) < r.width && at(r.numeric, len(r.cells)) && !r.lenient {
		return fmt.Errorf("line %d has %d values, but the first row has %d, and spaces do not show which is missing: write NaN in its place", r.lines.number, len(r.cells), r.width)
	}
	for i, decimal := range r.wanted {
		if decimal == 0 {
			continue
		}
		cell := at(r.cells, i)
		v, ok := r.parse(&r.columns[i], cell)
		if !ok {
			if v = math.NaN(); !r.lenient && !isMissing(cell) {
				return r.notANumber(i, cell)
			}
		}
		r.values[i] = v
	}
	return nil
}

func (r *rows) parse(c *column, cell string) (float64, bool) {
	if !c.clocked() {
		return parseNumber(strings.TrimSpace(strings.TrimSuffix(cell, c.suffix)), c.decimal)
	}
	const day = 86400
	v, ok := parseClock(cell)
	if ok {
		if v < r.lastTime-day/2 {
			r.midnight += day
		}
		r.lastTime = v
	}
	return v + r.midnight, ok
}

func (r *rows) notANumber(i int, cell string) error {
	cure := "write a plain number such as -0.25, or leave the cell empty to make a gap"
	if _, ok := parseEither(cell); ok {
		cure = fmt.Sprintf("the column's decimal mark is %q, and thousands marks are not read", string(r.columns[i].decimal))
	}
	return fmt.Errorf("line %d, %s: %q is not a number: %s", r.lines.number, r.describe(i), clip(cell), cure)
}
