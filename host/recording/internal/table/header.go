package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// header is what the lines above the samples say. The slices go by column and
// may be short.
type header struct {
	lines  []string // but for the empty ones
	labels []string
	groups []string // a row above the labels; each holds until the next
	units  []string
	claims []timing.Claim
	claim  timing.Claim // for columns with none of their own
	vague  timing.Claim // from a line that may mean another rate
	unit   string       // for columns with none of their own
	err    error        // labels that do not fit, unless a dialect replaces them
}

func at[T any](s []T, i int) (v T) {
	if i >= 0 && i < len(s) {
		v = s[i]
	}
	return v
}

var commonUnit = regexp.MustCompile(`(?i)^[\s#%"]*(?:measure(?:ment)? |data |signal )?units?"?\s*[:=,;\t][\s,;"]*([^\s,;"]+)[\s,;"]*$`)

func (h *head) header() *header {
	hd := &header{}
	for _, line := range h.lines[:h.start] {
		if strings.Trim(line, " \t,;|\"") != "" {
			hd.lines = append(hd.lines, strings.ReplaceAll(line, "\u00a0", " "))
		}
	}
	var rows [][]string // from the samples upwards
	var comments []bool
	for _, line := range slices.Backward(h.findRate(hd)) {
		if m := commonUnit.FindStringSubmatch(line); m != nil && format.IsUnit(m[1]) && format.TimeUnit(m[1]) == 0 {
			hd.unit = m[1]
			continue
		}
		if strings.Trim(line, " \t,;|\"-=:_#%") == "" || len(rows) == 6 || strings.HasPrefix(line, "```") || strings.HasPrefix(strings.Trim(line, `"`), "sep=") {
			continue
		}
		bare, comment := uncomment(line)
		if first := h.cells(line)[0]; first == "#" && h.separator != ' ' && len(h.cells(line)) == len(h.numeric) {
			bare, comment = line, false // a column of row numbers
		}
		cells := h.labelCells(bare)
		if perColumnRow(cells) {
			hd.claimEach(cells)
			continue
		}
		if isAttribute(cells) {
			continue
		}
		if describesPerson(cells) {
			cells = []string{""}
		}
		rows, comments = append(rows, cells), append(comments, comment)
	}
	// Comments may also lie between the labels and the samples.
	if plain := slices.Index(comments, false); plain > 0 && h.covers(rows[plain]) {
		rows, comments = rows[plain:], comments[plain:]
	}
	if len(rows) > 1 && h.covers(rows[1]) && areUnits(rows[0], rows[1]) {
		hd.units, rows, comments = rows[0], rows[1:], comments[1:]
	}
	if len(rows) == 0 || !h.covers(rows[0]) {
		return hd
	}
	last := len(h.numeric) - 1
	for last > 0 && !h.numeric[last] {
		last--
	}
	_, timed := format.IsTime(rows[0][0])
	fits := len(rows[0]) > last && (h.separator != ' ' || len(rows[0]) == len(h.numeric))
	switch {
	case comments[0] && (!fits || len(rows[0]) > len(h.numeric) || last == 0 && strings.ContainsAny(rows[0][0], ":=")):
	case fits:
		hd.labels = rows[0]
		if i := slices.IndexFunc(rows[1:], func(row []string) bool { return !strings.HasPrefix(row[0], "sensor mode") }); i >= 0 && !isKey(rows[1+i][0]) && !slices.ContainsFunc(rows[1+i], personalEntry.MatchString) {
			hd.groups = rows[1+i]
		}
	case h.separator != ' ' || timed:
		hd.err = fmt.Errorf("its header names %d columns, but line %d has %d: give every column one name (in quotes if it has the separator in it)", len(rows[0]), h.start+1, len(h.numeric))
	}
	return hd
}

var (
	looseUnit = regexp.MustCompile(`\s+([(\[])`)
	wideSpace = regexp.MustCompile(`\s{2,}|\t`)
)

// labelCells splits a line of the header. Where spaces separate, they also
// occur within labels, and the header may use another separator altogether.
func (h *head) labelCells(line string) []string {
	cells := h.cells(line)
	if beside := h.markerColumn(); beside > 0 {
		cells = cells[:min(len(cells), beside)]
	}
	if len(cells) > 1 && cells[1] != "" && !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !strings.HasSuffix(cell, ":") }) {
		for c, cell := range cells { // as Cometa writes them
			cells[c] = strings.TrimSuffix(cell, ":")
		}
	}
	if h.separator != ' ' || len(cells) == len(h.numeric) {
		return cells
	}
	for _, other := range [][]string{
		h.cells(looseUnit.ReplaceAllString(line, "$1")),
		wideSpace.Split(strings.TrimSpace(line), -1),
		splitCells(nil, line, ','),
	} {
		if len(other) == len(h.numeric) {
			return other
		}
	}
	return cells
}

// covers reports whether a row has a cell above enough columns of numbers to be
// their labels, and not a title.
func (h *head) covers(row []string) bool {
	var columns, named int
	for c, numeric := range h.numeric {
		if numeric {
			if columns++; at(row, c) != "" {
				named++
			}
		}
	}
	return !isKey(row[0]) && (2*named > columns || 2*named == columns && (named > 1 || row[0] == ""))
}

func bareUnit(cell string) string {
	if cell = strings.Trim(cell, "[]() "); cell == "*" || isMissing(cell) {
		return ""
	}
	return cell
}

// areUnits reports whether a row gives the units of the labels above it.
func areUnits(row, labels []string) bool {
	if strings.EqualFold(strings.TrimSuffix(row[0], "s"), "unit") {
		return true
	}
	var known, all int
	for c, cell := range row {
		unit := bareUnit(cell)
		if _, isTime := format.IsTime(at(labels, c)); isTime && format.TimeUnit(unit) != 0 {
			return true
		}
		if _, isTime := format.IsTime(cell); isTime && format.TimeUnit(unit) == 0 {
			return false
		}
		if cell != "" {
			if all++; unit == "" || format.IsUnit(unit) || strings.ContainsAny(cell[:1], "[(") {
				known++
			}
		}
	}
	return 2*known > all
}

func (hd *header) claimEach(cells []string) {
	for c, cell := range cells {
		if unit := unitIn(cell); strings.HasSuffix(strings.ToLower(unit), "hz") {
			hd.claims = append(hd.claims, make([]timing.Claim, max(0, c+1-len(hd.claims)))...)
			hd.claims[c].Rate = rateOf(strings.TrimSpace(strings.TrimSuffix(cell, unit)), unit)
		}
	}
}

// group returns the heading above column c.
func (hd *header) group(c int) string {
	for ; c >= 0; c-- {
		if g := at(hd.groups, c); g != "" {
			return g
		}
	}
	return ""
}
