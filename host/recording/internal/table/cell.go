package table

import (
	"math"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// kind is what a cell holds.
type kind int

const (
	empty   kind = iota
	missing      // NaN, n/a and the like
	number
	garbled // digits and signs that make no number, such as (0.5)
	clock   // a time of day, perhaps after a date
	word
	kinds
)

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|NV|DIV/0!|NAME\?|[A-Z]{3,6}!)`)
	clockTime        = regexp.MustCompile(`^(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]+)?(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?$`)
	date             = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4}))$`)
	withUnit         = regexp.MustCompile(`^(.*\d)[ \x{a0}]?([^\d\s]+)$`)
)

func kindOf(cell string) kind {
	if cell == "" {
		return empty
	}
	if _, ok := parseEither(cell); ok {
		return number
	}
	switch {
	case isMissing(cell):
		return missing
	case !strings.ContainsFunc(cell, unicode.IsDigit):
		return word
	case clockTime.MatchString(cell):
		return clock
	case unitIn(cell) != "":
		return number
	case date.MatchString(cell), strings.ContainsFunc(cell, func(r rune) bool { return unicode.IsLetter(r) && r != 'e' && r != 'E' }), cell[0] == 'e', cell[0] == 'E':
		return word
	}
	return garbled
}

func isMissing(cell string) bool {
	switch strings.ToLower(strings.TrimLeft(cell, "+-")) {
	case "", "nan", "na", "n/a", "n.a.", "null", "none", "nil", "missing", "?", ".", "–", "—", "inf", "infinity", "∞", "nan(ind)", "1.#ind", "1.#qnan", "1.#inf":
		return true
	}
	return cell[0] == '#' && spreadsheetError.MatchString(cell)
}

// unitIn returns the unit of a cell such as "0.5 mV", or "".
func unitIn(cell string) string {
	if m := withUnit.FindStringSubmatch(cell); m != nil && format.IsUnit(m[2]) {
		if _, ok := parseEither(m[1]); ok {
			return m[2]
		}
	}
	return ""
}

func parseEither(cell string) (float64, bool) {
	if strings.Contains(cell, ",") {
		return parseNumber(cell, ',')
	}
	return parseNumber(cell, '.')
}

// parseNumber reads a cell that is one decimal number.
func parseNumber(cell string, decimal byte) (float64, bool) {
	if v, end := scanNumber([]byte(cell), 0, decimal); end == len(cell) {
		return v, true
	}
	if !strings.ContainsFunc(cell, func(r rune) bool { return r > unicode.MaxASCII }) {
		return 0, false
	}
	plain := strings.NewReplacer("−", "-", "–", "-").Replace(width.Fold.String(cell))
	v, end := scanNumber([]byte(plain), 0, decimal)
	return v, end == len(plain)
}

// parseClock returns the seconds since midnight.
func parseClock(cell string) (float64, bool) {
	m := clockTime.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	hours, _ := parseEither(m[1]) // 0 if absent
	minutes, _ := parseEither(m[2])
	seconds, _ := parseEither(m[3])
	whole := hours*3600 + minutes*60
	return math.Round((whole+seconds)*1e9) / 1e9, true
}
