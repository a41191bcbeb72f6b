package table

import (
	"math"
	"regexp"
	"strconv"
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

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// scanNumber reads the number that starts at b[from] and returns where it ends,
// or -1 if none starts there. The value is strconv's to the bit: up to 15 digits
// and a power of ten up to 22 are both exact, so one division rounds correctly
// (Clinger, 1990), and strconv gets the rest.
func scanNumber(b []byte, from int, decimal byte) (float64, int) {
	i := from
	if uint(i) >= uint(len(b)) {
		return 0, -1
	}
	// Signs are random in a signal, so they are taken without a branch.
	var negative uint64
	if b[i] == '-' {
		negative = 1
	}
	if b[i] == '+' {
		i++
	}
	i += int(negative)
	var mantissa uint64
	first := i
	for ; uint(i) < uint(len(b)) && b[i]-'0' < 10; i++ {
		mantissa = mantissa*10 + uint64(b[i]-'0')
	}
	digits, exponent := i-first, 0
	if uint(i) < uint(len(b)) && b[i] == decimal {
		i++
		first = i
		for ; uint(i) < uint(len(b)) && b[i]-'0' < 10; i++ {
			mantissa = mantissa*10 + uint64(b[i]-'0')
		}
		digits, exponent = digits+i-first, first-i
	}
	if digits == 0 {
		return 0, -1
	}
	if uint(i) < uint(len(b)) && b[i]|0x20 == 'e' {
		var power int
		if power, i = scanExponent(b, i+1); i < 0 {
			return 0, -1
		}
		exponent += power
	}
	var v float64
	switch {
	case digits > 19 || mantissa >= 1<<53 || exponent < -22 || exponent > 22:
		return longNumber(b[from:i], decimal), i
	case exponent <= 0:
		v = float64(int64(mantissa)) / powersOfTen[-exponent]
	default:
		v = float64(int64(mantissa)) * powersOfTen[exponent]
	}
	return math.Float64frombits(math.Float64bits(v) | negative<<63), i
}

func scanExponent(b []byte, i int) (power, end int) {
	sign := 1
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		if b[i] == '-' {
			sign = -1
		}
		i++
	}
	first := i
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		power = min(power*10+int(b[i]-'0'), 1e8)
	}
	if i == first {
		return 0, -1
	}
	return sign * power, i
}

func longNumber(b []byte, decimal byte) float64 {
	if decimal != '.' {
		b = []byte(strings.Replace(string(b), ",", ".", 1))
	}
	v, _ := strconv.ParseFloat(string(b), 64) // out of range is infinite, a missing sample
	return v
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
