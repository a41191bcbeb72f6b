package report

import (
	"bytes"
	"cmp"
	_ "embed" // the template
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/field"
)

// mostDrawnPoints is the most that a figure has as SVG. Beyond it a PNG is smaller.
const mostDrawnPoints = 12000

// unknown stands for a value that is not known.
const unknown = "–"

//go:embed report.html
var markup string

var page = template.Must(template.New("report").Parse(markup))

type headline struct{ Name, Value, Unit string }

// section is a heading with the reason why it does not apply, or else with its contents.
type section struct {
	Title, Skipped  string
	Notes           []string
	Facts, Settings field.Record
	Figure          *chart.Figure
	Drawn           template.HTML
	Tables          []table
}

type table struct {
	Caption string
	Head    []string
	Rows    [][]string
}

// column is a heading, and what stands under it for each of a table's items.
type column struct {
	head string
	cell func(item field.Field) string
}

func word(head, name string) column {
	return column{head, func(item field.Field) string { return cmp.Or(item.Get(name).String(), unknown) }}
}

func number(head string, decimals int, path ...string) column {
	return column{head, func(item field.Field) string { return fixed(item.Get(path...), decimals) }}
}

func (s *section) table(caption string, items field.Record, columns ...column) {
	t := table{Caption: caption, Rows: make([][]string, len(items))}
	for _, c := range columns {
		t.Head = append(t.Head, c.head)
		for i, item := range items {
			t.Rows[i] = append(t.Rows[i], c.cell(item))
		}
	}
	s.Tables = append(s.Tables, t)
}

func (s *section) fact(name, format string, args ...any) {
	s.Facts = append(s.Facts, field.String(name, fmt.Sprintf(format, args...)))
}

func (r *Report) headline(name string, value field.Field, decimals int, unit string) {
	if value.Known() {
		r.headlines = append(r.headlines, headline{name, fixed(value, decimals), unit})
	}
}

func fixed(f field.Field, decimals int) string {
	return cmp.Or(field.Number("", f.Float(), decimals).String(), unknown)
}

// measure gives four significant digits, for values of any scale.
func measure(f field.Field) string {
	if size := math.Abs(f.Float()); size >= 1e4 && size < 1e9 {
		return fixed(f, 0)
	}
	return cmp.Or(field.Significant("", f.Float(), 4).String(), unknown)
}

func words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// Write writes the page as HTML. It draws the figures side by side.
func (r *Report) Write(w io.Writer) error {
	sections, failures := slices.Clone(r.sections), make([]error, len(r.sections))
	var drawing sync.WaitGroup
	for i, s := range sections {
		if s.Figure != nil {
			drawing.Go(func() { sections[i].Drawn, failures[i] = draw(s.Figure) })
		}
	}
	drawing.Wait()
	if err := errors.Join(failures...); err != nil {
		return err
	}
	return page.Execute(w, struct {
		Name, Program     string
		Warnings          []string
		Headlines         []headline
		Sections, Skipped []section
	}{r.Name, r.Program, r.Warnings, r.headlines, sections, r.skipped})
}

// draw returns a figure as an element. Package chart escapes the text in an SVG.
func draw(f *chart.Figure) (template.HTML, error) {
	points := 0
	for _, panel := range f.Panels {
		for _, series := range panel.Series {
			points += len(series.Points)
		}
	}
	var image bytes.Buffer
	if points <= mostDrawnPoints {
		err := f.Write(&image, chart.SVG)
		return template.HTML(image.String()), err
	}
	err := f.Write(&image, chart.PNG)
	return template.HTML(fmt.Sprintf(`<img alt="%s" src="data:image/png;base64,%s">`,
		template.HTMLEscapeString(f.Title), base64.StdEncoding.EncodeToString(image.Bytes()))), err
}
