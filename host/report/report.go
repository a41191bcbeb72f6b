// Package report puts every analysis that applies to a recording on one page,
// which needs no other file, no network and no script. FromFile reads a lab's
// file, and FromRecording replays one of `myobit stream --record`.
package report

import (
	"bytes"
	_ "embed" // the template
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/chart"
)

// mostDrawnPoints is the most that a figure has as SVG. Beyond it a PNG is smaller.
const mostDrawnPoints = 12000

//go:embed report.html
var source string

var page = template.Must(template.New("report").Funcs(template.FuncMap{"draw": draw}).Parse(source))

// SettingError is a setting that does not suit the recording.
type SettingError struct{ error }

// Unwrap returns the cause.
func (e SettingError) Unwrap() error { return e.error }

// Report is a finished report.
type Report struct {
	// Name is what the page calls the recording, and Program what made the page.
	// Warnings stand at its top. All may be changed before Write.
	Name, Program string
	Warnings      []string

	headlines []headline
	analyses  []section
	about     []section // the recording and the settings
	marks     []mark
}

type headline struct{ Name, Value, Unit string }

type mark struct {
	time  float64
	label string
}

// section is a heading with the reason why it does not apply, or else with its contents.
type section struct {
	Title, Skipped string
	Notes          []string
	Facts          []fact
	Figure         *chart.Figure
	Tables         []table
}

type fact struct{ Name, Value string }

type table struct {
	Caption string
	Head    []string
	Rows    [][]string
}

func (s *section) fact(name, format string, args ...any) {
	s.Facts = append(s.Facts, fact{name, fmt.Sprintf(format, args...)})
}

func (t *table) row(cells ...string) { t.Rows = append(t.Rows, cells) }

func (r *Report) skip(why string, titles ...string) {
	for _, title := range titles {
		r.analyses = append(r.analyses, section{Title: title, Skipped: why})
	}
}

func (r *Report) headline(name string, value float64, decimals int, unit string) {
	if !math.IsNaN(value) {
		r.headlines = append(r.headlines, headline{name, fixed(value, decimals), unit})
	}
}

// Skipped returns a line for each analysis that does not apply, with the reason.
func (r *Report) Skipped() (lines []string) {
	for _, s := range r.analyses {
		if s.Skipped != "" {
			lines = append(lines, s.Title+": "+s.Skipped)
		}
	}
	return lines
}

// Write writes the page as HTML.
func (r *Report) Write(w io.Writer) error {
	var shown, skipped []section
	for _, s := range r.analyses {
		if s.Skipped == "" {
			shown = append(shown, s)
		} else {
			skipped = append(skipped, s)
		}
	}
	return page.Execute(w, struct {
		Name, Program     string
		Warnings          []string
		Headlines         []headline
		Sections, Skipped []section
	}{r.Name, r.Program, r.Warnings, r.headlines, append(shown, r.about...), skipped})
}

// finish lists the marks, and draws them in the first panel of each figure.
func (r *Report) finish() {
	const mostDrawn, mostListed = 100, 1000
	if len(r.marks) == 0 {
		return
	}
	list := table{Head: []string{"Time (s)", "Label"}}
	if len(r.marks) > mostListed {
		list.Caption = fmt.Sprintf("The first %d of %d", mostListed, len(r.marks))
	}
	for _, m := range r.marks[:min(len(r.marks), mostListed)] {
		list.row(fixed(m.time, 3), m.label)
		for _, s := range r.analyses {
			if s.Figure != nil && len(s.Figure.Panels) > 0 && len(r.marks) <= mostDrawn {
				panel := &s.Figure.Panels[0]
				panel.Spans = append(panel.Spans, chart.Span{Name: "mark", From: m.time, To: m.time, Colour: chart.Purple})
			}
		}
	}
	r.about = append([]section{{Title: "Marked events", Tables: []table{list}}}, r.about...)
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

const unknown = "–"

func fixed(v float64, decimals int) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return unknown
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// measure gives four significant digits, for values of any scale.
func measure(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return unknown
	}
	if math.Abs(v) >= 1e4 && math.Abs(v) < 1e9 {
		return fixed(v, 0)
	}
	return strconv.FormatFloat(v, 'g', 4, 64)
}

func percent(part, whole int) string { return fixed(100*float64(part)/float64(whole), 1) }

func words[S ~string](status S) string { return strings.ReplaceAll(string(status), "_", " ") }
