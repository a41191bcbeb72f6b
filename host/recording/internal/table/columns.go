package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// column is what is known of one column.
type column struct {
	label    string
	unit     string
	suffix   string // a unit typed after each number
	decimal  byte
	n        [kinds]int // cells seen
	example  string     // the first that is neither empty nor missing
	hundreds bool       // it has a whole number of three digits
	marks    [2]marks   // decimal points, decimal commas
}

// marks counts the numbers that hold a point, or a comma.
type marks struct {
	all     int
	certain bool   // one of them cannot be a mark of thousands
	example string // one that can
}

func (c *column) see(cell string) {
	k := kindOf(cell)
	c.n[k]++
	if k == empty || k == missing {
		return
	}
	if c.example == "" {
		c.example = cell
		if _, bare := parseEither(cell); k == number && !bare {
			c.suffix = unitIn(cell)
		}
	}
	if k != number {
		return
	}
	c.hundreds = c.hundreds || len(strings.TrimPrefix(cell, "-")) == 3 && !strings.ContainsAny(cell, ".,")
	for i, mark := range []string{".", ","} {
		if m := &c.marks[i]; strings.Contains(cell, mark) {
			m.all++
			if m.certain = m.certain || !thousands.MatchString(cell); !m.certain {
				m.example = cell
			}
		}
	}
}

func (c *column) numeric() bool { return c.n[number]+c.n[garbled] > c.n[word]+c.n[clock] }

func (c *column) clocked() bool { return c.n[clock] > c.n[word]+c.n[number]+c.n[garbled] }

// describe names column i in a message.
func (t *table) describe(i int) string {
	if label := t.columns[i].label; label != "" {
		return fmt.Sprintf("column %d (%q)", i+1, clip(label))
	}
	return fmt.Sprintf("column %d", i+1)
}

// wideBrackets are those of Japanese and Chinese keyboards.
var wideBrackets = strings.NewReplacer("（", "(", "）", ")", "［", "[", "］", "]")

// survey finds what each column holds from the first rows. Labelled columns
// that are empty there are followed until they hold something.
func (t *table) survey(h *head, hd *header) error {
	t.columns = make([]column, min(max(len(h.numeric), len(hd.labels)), maxColumns))
	var unseen []int
	for i := range t.columns {
		c := &t.columns[i]
		c.label = strings.Join(strings.Fields(wideBrackets.Replace(at(hd.labels, i))), " ")
		if rest, ok := strings.CutPrefix(c.label, "'"); ok && format.Defuse(rest) != rest {
			c.label = rest
		}
		c.unit = bareUnit(wideBrackets.Replace(at(hd.units, i)))
		if c.label != "" && !t.ignores(i) {
			unseen = append(unseen, i)
		}
	}
	r := t.rows()
	for row, enough := 0, max(1<<12/len(t.columns), 64); row < enough || len(unseen) > 0; row++ {
		if ok, err := r.nextCells(); err != nil {
			return err
		} else if !ok {
			break
		}
		if row == 0 {
			t.width = len(r.cells)
		}
		t.surveyed = min(row+1, enough)
		for i, cell := range r.cells[:min(len(r.cells), len(t.columns))] {
			if row < enough || cell != "" && t.columns[i].example == "" {
				t.columns[i].see(cell)
			}
		}
		unseen = slices.DeleteFunc(unseen, func(i int) bool { return t.columns[i].example != "" })
	}
	return t.findDecimals()
}

// ignores reports whether column i is known to be no signal, even if it has numbers.
func (t *table) ignores(i int) bool {
	c := &t.columns[i]
	sparse := i >= len(t.numeric) || !t.numeric[i]
	return personalLabel.MatchString(c.label) || t.dialect.ignored != nil && t.dialect.ignored.MatchString(c.label) || sparse && remarks.MatchString(c.label)
}

// findDecimals gives each column its decimal mark. "1,234" alone could mean two
// things, and so could "1.234" beside "987", or where semicolons or decimal
// commas are used.
func (t *table) findDecimals() error {
	given := cmp.Or(t.options.Decimal, t.dialect.decimal)
	var certain [2]bool
	for _, c := range t.columns {
		for i, m := range c.marks {
			certain[i] = certain[i] || m.certain && c.numeric()
		}
	}
	for i := range t.columns {
		c := &t.columns[i]
		points, commas := c.marks[0], c.marks[1]
		doubtful := ""
		switch {
		case given != 0:
			c.decimal = given
		case commas.all > points.all:
			if c.decimal = ','; !certain[1] {
				doubtful = commas.example
			}
		case points.all > 0:
			if c.decimal = '.'; !certain[0] && (certain[1] || t.separator == ';' || c.hundreds) {
				doubtful = points.example
			}
		case certain[1] && !certain[0]:
			c.decimal = ','
		default:
			c.decimal = '.'
		}
		if doubtful != "" && c.numeric() {
			return fmt.Errorf("%q in %s could have a decimal mark or a thousands mark: give `decimal point` or `decimal comma`, and export numbers without thousands marks", doubtful, t.describe(i))
		}
	}
	return nil
}

var remarks = regexp.MustCompile(`(?i)^(comments?|remarks?|notes?|markers?|events?|annotations?|labels?|untitled.*)$`)

// warnLeftOut tells of a column that looks as if it was meant to be a channel,
// since the channels after it then have other numbers and neighbours.
func (t *table) warnLeftOut(i int) {
	c := &t.columns[i]
	switch {
	case remarks.MatchString(c.label), personalEntry.MatchString(c.label), c.clocked(), date.MatchString(c.example):
	case c.example == "" && (c.label != "" || c.n[missing] > 0 || i > 0 && slices.ContainsFunc(t.columns[i:], func(c column) bool { return c.numeric() })):
		t.options.Warnings.Add("%s has no values and is not a channel", t.describe(i))
	case c.n[number] > 0 || strings.ContainsFunc(c.example, unicode.IsDigit):
		t.options.Warnings.Add("%s holds text such as %s and is not a channel", t.describe(i), quoted(c.example))
	}
}
