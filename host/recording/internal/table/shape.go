package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/myobit/myobit/host/recording/internal/format"
)

const (
	maxColumns = 4 * format.MaxChannels
	headLines  = format.MaxChannels + 256 // some programs write a line for each channel
	headBytes  = 4 << 20
)

// head is the start of a text, in which the table is looked for.
type head struct {
	lines     []string
	separator byte
	numeric   []bool // for each column of a typical row
	labelled  bool   // a typical row starts with a word
	filled    int    // columns up to the last that has a number in any typical row
	start     int    // index of the first row of samples
	floor     int    // index of the first line that may be one
	markers   string // the line that heads a table of markers beside the samples
}

// ErrNoTable is the error for text without rows of numbers.
var ErrNoTable = errors.New("it holds no rows of numbers: a table needs one sample a line and one channel a column")

func readHead(t text) (*head, error) {
	h := &head{}
	l := t.lines()
	for size := 0; len(h.lines) < headLines && size < headBytes && l.Scan(); size += len(l.Bytes()) {
		h.lines = append(h.lines, l.Text())
	}
	return h, l.err()
}

func (h *head) cells(line string) []string { return splitCells(nil, line, h.separator) }

// typicalRows returns early lines that are most likely rows of samples.
func (h *head) typicalRows() []string {
	var leading, others []string
	for _, line := range h.lines[h.floor:] {
		if _, comment := uncomment(line); comment || !strings.ContainsFunc(line, unicode.IsDigit) {
			continue
		}
		if first := strings.TrimLeft(line, " \t,;|\"+-−.("); first[0]-'0' < 10 {
			leading = append(leading, line)
		} else {
			others = append(others, line)
		}
	}
	if len(leading) == 0 || len(others) > 32 && len(leading) < len(others)/32 || len(others) > len(leading) && len(leading) == 1 && h.lines[len(h.lines)-1] != leading[0] {
		leading = others[len(others)/2:] // the rows start with a label
	}
	return leading[:min(len(leading), 64)]
}

// findSeparator prefers the separators that no number contains.
func (h *head) findSeparator(rows []string, decimal byte) error {
	// score is the share of numbers among the cells, if most rows have several.
	score := func(separator byte) float64 {
		var split, numbers, cells int
		for _, row := range rows {
			if !strings.Contains(row, string(separator)) {
				continue
			}
			all := splitCells(nil, row, separator)
			if len(all) > 1 {
				split++
			}
			for _, cell := range all[:min(len(all), 64)] {
				if k := kindOf(cell); k != empty {
					if cells++; k == number || k == clock {
						numbers++
					}
				}
			}
		}
		if 2*split <= len(rows) || numbers == 0 {
			return 0
		}
		return float64(numbers) / float64(cells)
	}
	for _, h.separator = range []byte{';', '|', '\t'} {
		if score(h.separator) > 0 {
			// A tab may only pad cells that commas separate.
			if h.separator == '\t' && strings.Contains(rows[len(rows)-1], ",\t") {
				break
			}
			return nil
		}
	}
	commas, spaces := score(','), score(' ')
	switch {
	case spaces > commas:
		h.separator = ' '
	case commas > 0:
		return h.weighCommas(rows, decimal)
	}
	return nil // one column
}

var fractionOnly = regexp.MustCompile(`(^|,)-0,\d|\d,0\d`)

// weighCommas tells commas that separate from those of bare decimal numbers,
// which give themselves away in "-0,5" and "1,05".
func (h *head) weighCommas(rows []string, decimal byte) error {
	h.separator = ','
	last := rows[len(rows)-1]
	if decimal == '.' || slices.ContainsFunc(rows, func(row string) bool { return strings.ContainsAny(row, `."`) }) {
		return nil
	}
	suspect := slices.IndexFunc(rows, fractionOnly.MatchString)
	padded := slices.ContainsFunc(rows, regexp.MustCompile(`^-?0\d`).MatchString)
	if decimal != ',' && (suspect < 0 || padded) {
		return nil
	}
	if _, single := parseNumber(strings.TrimSpace(last), ','); single {
		h.separator = '\t'
		return nil
	}
	return fmt.Errorf("in %q, commas seem both to separate columns and to mark decimals: export with semicolons or decimal points, or give `decimal point` if these are whole numbers", clip(rows[max(suspect, 0)]))
}

// findShape finds the separator, the columns of numbers and the first row.
func (h *head) findShape(decimal byte) error {
	h.findLandmarks()
	rows := h.typicalRows()
	if len(rows) == 0 {
		return ErrNoTable
	}
	if len(h.megaWinNames()) == 1 && !strings.ContainsAny(rows[0], ";.") && strings.Count(rows[0], ",") < 2 {
		h.separator = '\t' // a comma can only be a decimal mark
	} else if err := h.findSeparator(rows, decimal); err != nil {
		return err
	}
	var counts [][kinds]int
	for _, row := range rows {
		for c, cell := range h.cells(row) {
			if c == len(counts) {
				counts = append(counts, [kinds]int{})
			}
			counts[c][kindOf(cell)]++
		}
	}
	if len(counts) > maxColumns {
		return fmt.Errorf("it has more than %d columns: a table has one sample a line and one channel a column", maxColumns)
	}
	if beside := h.markerColumn(); beside > 0 {
		counts = counts[:min(len(counts), beside)]
	}
	for c, n := range counts {
		if n[number]+n[garbled]+n[clock]+n[missing] > 0 {
			h.filled = c + 1
		}
		h.numeric = append(h.numeric, 2*(n[number]+n[garbled]+n[clock]+n[missing]) > len(rows) && n[missing] < len(rows))
	}
	h.labelled = 2*counts[0][word] > len(rows)
	return h.findStart()
}

// tally counts the kinds of cell that a line has in the columns of numbers.
type tally struct {
	n       [kinds]int
	skip    bool // blank or a comment
	key     bool // it starts like "Interval="
	columns int
	cells   []string
}

func (h *head) tally(i int) tally {
	var t tally
	_, comment := uncomment(h.lines[i])
	t.cells = h.cells(h.lines[i])
	t.skip = comment || !slices.ContainsFunc(t.cells, func(s string) bool { return s != "" })
	t.key = isKey(t.cells[0]) || titled(h.lines, labVIEWTitle) && kindOf(t.cells[0]) == word
	for c, cell := range t.cells[:min(len(t.cells), len(h.numeric))] {
		if h.numeric[c] {
			t.n[kindOf(cell)]++
		}
	}
	for _, numeric := range h.numeric {
		if numeric {
			t.columns++
		}
	}
	return t
}

func isKey(cell string) bool { return strings.HasSuffix(cell, "=") || strings.HasSuffix(cell, ":") }

func (t tally) values() int { return t.n[number] + t.n[clock] + t.n[garbled] }

// samples reports whether the line could be a row of samples, even a bad one.
func (t tally) samples() bool {
	return !t.key && t.values() > 0 && t.values() >= t.n[word] || t.void()
}

// void reports whether it is a row of missing samples, and not a row of dashes.
func (t tally) void() bool {
	return t.n[missing] > 0 && t.values()+t.n[word] == 0 && strings.Trim(strings.Join(t.cells, ""), "-") != ""
}

// findStart takes the first line that is a whole row of numbers, or that is one
// of three in a row that could be. Headers hold numbers too, but not like that.
func (h *head) findStart() error {
	var above tally
	for h.start = h.floor; h.start < len(h.lines); h.start++ {
		t := h.tally(h.start)
		if t.skip {
			continue
		}
		whole := t.columns > 0 && t.values() == t.columns
		if t.samples() && (whole || h.samplesFollow(h.start+1, 2)) && !h.heads(t, above) && !h.isSetting(t, above) {
			return nil
		}
		above = t
	}
	return ErrNoTable
}

func (h *head) samplesFollow(from, n int) bool {
	for i := from; i < len(h.lines) && n > 0; i++ {
		if t := h.tally(i); !t.skip {
			if !t.samples() {
				return false
			}
			n--
		}
	}
	return true
}

// isSetting reports whether a line of numbers belongs to the header: it states the
// rate or each column's gain, it holds the values of the keys above it, or the
// labels are yet to come.
func (h *head) isSetting(t, above tally) bool {
	if !h.labelled && isAttribute(t.cells) || t.values() < len(t.cells) && rateIn(h.lines[h.start]).Rate > 0 && kindOf(t.cells[0]) == word {
		return true
	}
	if len(above.cells) == 1 && format.IsRateName(above.cells[0]) && strings.Contains(strings.ToLower(above.cells[0]), "sampl") {
		return true
	}
	for i := h.start + 1; i < len(h.lines)-3 && (t.columns > 1 || above.n[word] == 0); i++ {
		if next := h.tally(i); !next.skip {
			return !next.key && next.n[word] == next.columns && !slices.Equal(next.cells, above.cells) && h.samplesFollow(i+1, 3)
		}
	}
	return false
}

var attribute = regexp.MustCompile(`(?i)^(gains?|range|offset|scale|scaling|resolution|sensitivity|samples|points|length|bits)\b[^\d]*$`)

// isAttribute reports whether a row gives a number for each column, as "Gain,500,1000" does.
func isAttribute(cells []string) bool {
	return len(cells) > 1 && (attribute.MatchString(cells[0]) || format.IsRateName(cells[0])) && kindOf(cells[1]) == number
}

// heads reports whether a line of mostly numbers is a heading all the same:
// "time,1,2,3", "Rate,1000" or the "0,1,2" of a data frame.
func (h *head) heads(t, above tally) bool {
	named := above.columns > 0 && (2*above.n[word] > above.columns || len(above.cells) > 1 && perColumnRow(above.cells))
	_, isTime := format.IsTime(t.cells[0])
	stray := !h.numeric[0] && !h.labelled && kindOf(t.cells[0]) == word
	if isTime || stray && !named || format.IsRateName(t.cells[0]) || perColumnRow(t.cells) {
		return true
	}
	if t.n[word] > 0 && (kindOf(t.cells[0]) != number || t.cells[0] == "1") || 2*t.values() <= t.columns && t.n[missing] == 0 && len(t.cells) < len(h.numeric) {
		return !named
	}
	labels := t.cells
	if labels[0] == "" {
		labels = labels[1:]
	}
	if named || len(labels) < 2 || labels[0] != "0" && labels[0] != "1" || h.start+1 == len(h.lines) {
		return false
	}
	for i, label := range labels {
		if label != strconv.Itoa(int(labels[0][0]-'0')+i) {
			return false
		}
	}
	fractions := slices.ContainsFunc(h.cells(h.lines[h.start+1]), func(s string) bool { return strings.ContainsAny(s, ".,") })
	return t.cells[0] == "" || len(labels) >= 6 || fractions && len(labels) >= 3
}

// perColumnRow reports whether a row gives the columns' rates, as "2000 Hz",
// or their periods beside empty time columns.
func perColumnRow(cells []string) bool {
	second := cells[min(1, len(cells)-1)]
	return strings.HasSuffix(strings.ToLower(unitIn(cmp.Or(cells[0], second))), "hz") || cells[0] == "" && unitIn(second) == "s"
}

// clip shortens text from a file for a message.
func clip(s string) string {
	if runes := []rune(s); len(runes) > 60 {
		return string(runes[:60]) + "..."
	}
	return s
}
