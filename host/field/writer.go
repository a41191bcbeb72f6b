package field

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// Format is a way to write rows.
type Format string

// The formats.
const (
	Table     Format = "table"
	CSV       Format = "csv"
	JSONLines Format = "jsonl"
)

// Writer writes rows that all have the same fields. Text stays text: it can
// neither steer a terminal nor become a spreadsheet's formula.
type Writer struct {
	format  Format
	columns []string
	headed  bool
	out     *bufio.Writer
	csv     *csv.Writer
}

// NewWriter returns a Writer for rows with the fields of columns, whose values do
// not matter. The caller must flush it.
func NewWriter(w io.Writer, format Format, columns Record) *Writer {
	r := &Writer{format: format, out: bufio.NewWriter(w)}
	for _, f := range columns {
		r.columns = append(r.columns, f.Name)
	}
	r.csv = csv.NewWriter(r.out)
	return r
}

// Write writes a row, a field for each column.
func (w *Writer) Write(row ...Field) error {
	if err := w.header(); err != nil {
		return err
	}
	words := make([]string, len(row))
	for i, f := range row {
		switch word := f.String(); {
		case w.format == JSONLines:
			words[i] = string(f.appendJSON(append(appendQuoted(nil, w.columns[i]), ':')))
		case w.format == Table && word == "":
			words[i] = "-"
		case w.format == Table:
			words[i] = Printable(word)
		case f.kind == text && word != "" && strings.ContainsAny(word[:1], "=+-@\t\r"):
			words[i] = "'" + word
		default:
			words[i] = word
		}
	}
	return w.line(words)
}

// Flush writes what is buffered, and the header if there has been no row.
func (w *Writer) Flush() error {
	if err := w.header(); err != nil {
		return err
	}
	w.csv.Flush()
	return w.out.Flush()
}

func (w *Writer) header() error {
	if w.headed || w.format == JSONLines {
		return nil
	}
	w.headed = true
	return w.line(w.columns)
}

func (w *Writer) line(words []string) error {
	var line strings.Builder
	switch w.format {
	case CSV:
		return w.csv.Write(words)
	case JSONLines:
		line.WriteString("{" + strings.Join(words, ",") + "}")
	default:
		for i, word := range words {
			fmt.Fprintf(&line, "%-*s  ", max(len(w.columns[i]), 8), word)
		}
	}
	_, err := w.out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	return err
}

// Printable keeps a name from a file from steering the terminal.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}
